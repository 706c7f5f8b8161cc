import sys

from benchmarks import field, hall, library, models, serving

ALL = {each.__name__: each for part in (library, field, serving, models, hall) for each in part.BENCHMARKS}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(ALL):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(ALL)}.")
    for name in sys.argv[1:] or ALL:
        for line in ALL[name]():
            print(line, flush=True)

import sys

from benchmarks import library, serving

ALL = {each.__name__: each for each in (*library.BENCHMARKS, *serving.BENCHMARKS)}

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(ALL)}.")
for name in sys.argv[1:] or ALL:
    for line in ALL[name]():
        print(line, flush=True)

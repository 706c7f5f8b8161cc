"""What it costs to hand in a model in place of its output."""

import tempfile
from collections.abc import Iterator

from benchmarks.timing import require_agreement, timed_in_turn
from tests.made_up import bundle, model, output
from tests.running.sites import Site

PHASES = "".join(
    f'[[phases]]\nslug = "{takes}"\nsplit = "test"\ntakes = "{takes}"\nmax_per_day = 0\n'
    for takes in ("code", "output")
)
TARGET_SECONDS = 1


def model_to_score() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        site.begin("serve", content=bundle(PHASES))
        (run, of_model), (plain, of_output) = timed_in_turn(
            lambda: site.settled(site.upload("a", model(late=2), "code").json()["id"], pause=0.02),
            lambda: site.settled(site.upload("a", output(late=2), "output").json()["id"], pause=0.02),
            times=21,
        )
    require_agreement(of_model["metrics"], {key: of_output["metrics"][key] for key in ("f1", "tp", "fp")})
    yield (
        f"A trivial model, from upload to score: {run:.3f} s against {plain:.3f} s for its output, "
        f"{run / plain:.1f} times, {run - plain:.3f} s more "
        f"({'meets' if run - plain < TARGET_SECONDS else 'MISSES'} {TARGET_SECONDS} s)"
    )


BENCHMARKS = (model_to_score,)

"""Which runners there are, and what they offer."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Now

from submissions.models import Runner
from submissions.worker.workers import LEASE

NONE_RUNS = (
    "No runner answers. Start one with “breathboard runner”, on a Linux machine with bubblewrap: "
    "on Debian, apt install bubblewrap."
)


@dataclass(frozen=True)
class Offer:
    """`environment` is that of the last runner to work. With `why_none`, no code is run now."""

    environment: dict[str, Any]
    why_none: str


def alive() -> QuerySet[Runner]:
    return Runner.objects.filter(seen_at__gt=Now() - LEASE)


def why_none() -> str:
    problems = list(alive().values_list("problem", flat=True))
    return min(problems, key=bool, default=NONE_RUNS)


def offer() -> Offer:
    last = Runner.objects.filter(problem="").order_by("-seen_at").first()
    return Offer(last.environment if last else {}, why_none())


def report(name: str, environment: dict[str, Any], problem: str) -> None:
    fields = {"seen_at": Now(), "environment": environment, "problem": problem}
    if not Runner.objects.filter(name=name).update(**fields):
        Runner.objects.create(name=name, **fields)


def sign_off(name: str) -> None:
    """Its row stays, so that teams can still read which packages there are."""
    Runner.objects.filter(name=name).update(seen_at=Now() - LEASE)


def forget_old() -> None:
    Runner.objects.filter(seen_at__lt=Now() - timedelta(days=30)).delete()

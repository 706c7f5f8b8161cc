"""The organizers' own uploads, which stand on a board without a rank."""

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from challenge import audit
from challenge.data import blobs, starter_model
from challenge.errors import Denied
from challenge.models import Phase, Team, User
from challenge.people import teams
from scoring import Options
from submissions import intake
from submissions.models import Status, Submission

STARTER_NAME = "Spectrogram detector"
# Above every team's number, from which its letter comes.
FIRST_NUMBER = 1_000_000
REMOVED = "An organizer took this baseline off the board."


def add(phase: Phase, name: object, upload: intake.Upload, by: User, is_model: bool) -> Submission:
    """It replaces the phase's baseline of that name once it is scored. No quota or date holds for it."""
    challenge, (text, key) = phase.challenge, teams.cleaned_name(name, "baseline")
    with blobs.storing() as batch:
        stored = list(map(batch.store, upload.files))
        with transaction.atomic():
            challenge.lock()
            known = Team.with_baselines.filter(challenge=challenge, is_baseline=True)
            number = known.aggregate(highest=Max("number", default=FIRST_NUMBER))["highest"] + 1
            # No team's key has a space in it, so none can clash with this.
            team = known.get_or_create(
                challenge=challenge,
                name_key=f"baseline {key}",
                defaults={"name": text, "number": number, "is_baseline": True},
            )[0]
            submission = intake.enter(team, by, phase, upload, stored, is_model, "")
            audit.record(challenge, by, f"Put {submission} on the board of {phase}, as the baseline {team}")
            batch.keep()
    return submission


def add_starter_model(phase: Phase, by: User) -> Submission:
    """It is run here also where teams hand in output."""
    if not starter_model.is_offered(phase.challenge):
        raise Denied("The spectrogram detector is for a challenge with audio and one class.")
    files = [blobs.in_memory(*each) for each in starter_model.files(phase.challenge).items()]
    return add(phase, STARTER_NAME, intake.Upload(files, Options(), timezone.now()), by, is_model=True)


def _kept(phase: Phase) -> QuerySet[Submission]:
    return phase.submissions.filter(team__is_baseline=True, disqualified_because="")


def latest(phase: Phase) -> list[Submission]:
    """Of each name, whatever has become of it."""
    uploads = _kept(phase).exclude(status=Status.CANCELLED).select_related("team").order_by("pk")
    return list({each.team_id: each for each in uploads}.values())


@transaction.atomic
def remove(phase: Phase, team_id: int, by: User) -> None:
    phase.challenge.lock()
    own = _kept(phase).filter(team=team_id)
    if last := own.first():
        own.update(disqualified_because=REMOVED)
        phase.challenge.boards_changed()
        audit.record(phase.challenge, by, f"Took the baseline {last.team} off the board of {phase}")

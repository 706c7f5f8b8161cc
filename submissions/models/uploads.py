"""Submissions, the jobs that score them, and their evaluations."""

from typing import TYPE_CHECKING

from django.db import models
from django.db.models import Q
from django.utils import timezone

from challenge.models import Part, Phase, StoredFile, Team, User, Version
from challenge.models.fields import JSONText

if TYPE_CHECKING:
    from submissions.models.runs import Run

# The merit of a result whose ranking metric is undefined. A number, so that one index orders a board.
WORST = -1e300


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SCORED = "scored"
    INVALID = "invalid"
    FAILED = "failed"
    CANCELLED = "cancelled"


WAITING = (Status.QUEUED, Status.RUNNING)


class Submission(models.Model):
    phase = models.ForeignKey(Phase, models.PROTECT, related_name="submissions")
    team = models.ForeignKey(Team, models.PROTECT, related_name="submissions")
    user = models.ForeignKey(User, models.PROTECT)
    received_at = models.DateTimeField()
    options = JSONText(default=dict)
    # The method's name may stand on the board. The note is for the team and the staff.
    method = models.CharField(max_length=60, blank=True)
    note = models.TextField(blank=True)
    idempotency_key = models.CharField(max_length=200, blank=True)
    for_team_because = models.TextField(blank=True)
    disqualified_because = models.TextField(blank=True)
    # The team wants this one's private part to count.
    is_chosen = models.BooleanField(default=False)
    # These three follow the job and the evaluation under the challenge's current version.
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    evaluation = models.ForeignKey("Evaluation", models.PROTECT, null=True, related_name="+")
    merit = models.FloatField(default=WORST)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(
                fields=["phase", "team", "status", "-merit", "received_at", "id"], name="best_of_team"
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["phase", "team", "idempotency_key"],
                condition=~Q(idempotency_key=""),
                name="idempotency_key_once",
            )
        ]

    def __str__(self) -> str:
        return f"submission {self.pk}"

    @property
    def is_waiting(self) -> bool:
        return self.status in WAITING

    @property
    def model_run(self) -> "Run | None":
        """None where the files are the output itself."""
        return getattr(self, "run", None)

    def output_files(self) -> list[StoredFile]:
        return list(self.model_run.output.all() if self.model_run else self.files.all())


class SubmittedFile(StoredFile):
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="files")

    class Meta:
        ordering = ["id"]


class Job(models.Model):
    """The scoring of one submission under one version. This table is the queue."""

    class Priority(models.IntegerChoices):
        LIVE, OPEN, RESCORE = 0, 1, 2

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="jobs")
    version = models.ForeignKey(Version, models.PROTECT, related_name="jobs")
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    priority = models.SmallIntegerField(choices=Priority)
    failures = models.SmallIntegerField(default=0)
    failure = models.TextField(blank=True)
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(default=timezone.now)
    worker = models.CharField(max_length=200, blank=True)
    lease_until = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["status", "priority", "failures", "id"], name="next_job")]
        constraints = [models.UniqueConstraint(fields=["submission", "version"], name="job_once")]

    def __str__(self) -> str:
        return f"job {self.pk}"


class Scores(models.Model):
    """What an upload gave on one split."""

    merit = models.FloatField(default=WORST)
    # Pooled and macro ratios, which is all that a board needs.
    ratios = JSONText(default=dict)
    cells_key = models.CharField(max_length=100, blank=True)
    result = JSONText(default=dict)

    class Meta:
        abstract = True


class Evaluation(Scores):
    """Never edited: scoring again, under another version, adds another.

    With `errors`, the files were invalid. Its own scores are those of the public part.
    """

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="evaluations")
    version = models.ForeignKey(Version, models.PROTECT, related_name="evaluations")
    scorer_version = models.PositiveIntegerField()
    created_at = models.DateTimeField(default=timezone.now)
    probing = models.CharField(max_length=100, blank=True)
    options = JSONText(default=dict)
    errors = JSONText(default=list)
    hashes = JSONText(default=list)
    files = JSONText(default=list)
    readings = JSONText(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["submission", "version"], name="evaluation_once")]

    def __str__(self) -> str:
        return f"evaluation {self.pk}"

    def scores_on(self, part: Part) -> Scores:
        """Empty where that part was not scored."""
        return self if part == "public" else getattr(self, "private", None) or PrivateScores()


class PrivateScores(Scores):
    """A table of their own, so that nothing reads them by accident."""

    evaluation = models.OneToOneField(Evaluation, models.PROTECT, related_name="private")

    def __str__(self) -> str:
        return f"the private part of {self.evaluation}"


class Grant(models.Model):
    """Extra uploads for a team: on the day of the grant, and in all."""

    phase = models.ForeignKey(Phase, models.CASCADE, related_name="grants")
    team = models.ForeignKey(Team, models.CASCADE, related_name="grants")
    count = models.PositiveIntegerField()
    granted_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.count} more"


class Arrival(models.Model):
    """An upload that a web process is receiving or storing. It has no submission yet."""

    phase = models.ForeignKey(Phase, models.CASCADE, related_name="arrivals")
    # The last moment at which some of it was known to be missing. Its last byte came after that.
    incomplete_at = models.DateTimeField()
    alive_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"arrival {self.pk}"


class Worker(models.Model):
    name = models.CharField(max_length=200, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

"""Runs of teams' code, and the processes that do them."""

from django.db import models
from django.utils import timezone

from challenge.models import Phase, StoredFile, Team, User
from challenge.models.fields import JSONText
from scoring.model.limits import MEGABYTE
from scoring.model.units import SECOND
from submissions.models.uploads import Submission

HOUR = 3600 * SECOND


class Run(models.Model):
    """One model on some recordings. This table is the runners' queue. With no submission, it is a trial."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        # Also when the model failed. `FAILED` is a fault of ours.
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    class Priority(models.IntegerChoices):
        LIVE, LIVE_TRIAL, OPEN = 0, 1, 2

    phase = models.ForeignKey(Phase, models.CASCADE, related_name="runs")
    # None in an organizer's trial.
    team = models.ForeignKey(Team, models.PROTECT, null=True, related_name="runs")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    submission = models.OneToOneField(Submission, models.PROTECT, null=True, related_name="run")
    created_at = models.DateTimeField(default=timezone.now)
    # The upload's, and once the run is done, with those of the model's alignment.toml.
    options = JSONText(default=dict)

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    priority = models.SmallIntegerField(choices=Priority)
    failures = models.SmallIntegerField(default=0)
    failure = models.TextField(blank=True)
    due_at = models.DateTimeField(default=timezone.now)
    runner = models.CharField(max_length=200, blank=True)
    lease_until = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)

    # Why there is no output, in words that the model had no hand in.
    problems = JSONText(default=list)
    log = models.TextField(blank=True)
    environment = JSONText(default=dict)
    exit_code = models.IntegerField(null=True)
    # None if the model was refused before it ran.
    seconds = models.FloatField(null=True)
    processor_seconds = models.FloatField(null=True)
    peak_bytes = models.PositiveBigIntegerField(null=True)
    # Microseconds of recordings that it was given.
    signal = models.PositiveBigIntegerField(default=0)
    # A trial's scores, readings and plots.
    result = JSONText(default=dict)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["state", "priority", "id"], name="next_run")]

    def __str__(self) -> str:
        return f"the run of submission {self.submission_id}" if self.submission_id else f"trial {self.pk}"

    @property
    def is_waiting(self) -> bool:
        return self.state in UNFINISHED

    @property
    def peak_megabytes(self) -> int | None:
        return None if self.peak_bytes is None else round(self.peak_bytes / MEGABYTE)

    def per_hour(self, seconds: float | None) -> float | None:
        """For each hour of signal. A model that did not get through it has no pace."""
        return seconds * HOUR / self.signal if seconds is not None and self.exit_code == 0 else None


UNFINISHED = (Run.State.QUEUED, Run.State.RUNNING)


class OutputFile(StoredFile):
    run = models.ForeignKey(Run, models.PROTECT, related_name="output")

    class Meta:
        ordering = ["id"]


class TrialFile(StoredFile):
    """Of a trial's model. It is deleted once the trial is over."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="trial_files")

    class Meta:
        ordering = ["id"]


class Runner(models.Model):
    """With a `problem`, it runs nothing."""

    name = models.CharField(max_length=200, primary_key=True)
    seen_at = models.DateTimeField()
    environment = JSONText(default=dict)
    problem = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name

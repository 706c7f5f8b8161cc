"""Teams' documents, judges' ballots, published standings and computed analyses."""

from django.db import models
from django.utils import timezone

from challenge.models import Challenge, Phase, StoredFile, Team, User
from challenge.models.fields import JSONText


class Document(StoredFile):
    """A newer one of a kind is shown in place of the older, which is kept."""

    class Kind(models.TextChoices):
        PRELIMINARY = "preliminary", "Preliminary report"
        FINAL = "final", "Final report"
        SLIDES = "slides", "Slides"

    team = models.ForeignKey(Team, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=20, choices=Kind)
    uploaded_at = models.DateTimeField(default=timezone.now)


class Ballot(models.Model):
    """Points are `{criterion: {team id: points}}`.

    A measured criterion is held only where the judge changed it.
    """

    challenge = models.ForeignKey(Challenge, models.CASCADE, related_name="ballots")
    judge = models.ForeignKey(User, models.PROTECT)
    points = JSONText(null=True)
    reason = models.TextField(blank=True)
    comments = JSONText(default=dict)
    # What the judge has typed since. It does not count, and only the judge sees it.
    draft = JSONText(null=True)
    cast_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["challenge", "judge"], name="ballot_once")]

    def __str__(self) -> str:
        return f"the ballot of {self.judge}"


class PublishedStandings(models.Model):
    """As they were announced. Later corrections do not move them."""

    challenge = models.OneToOneField(Challenge, models.CASCADE, related_name="standings")
    rows = JSONText()

    def __str__(self) -> str:
        return f"the standings of {self.challenge}"


class Analysis(models.Model):
    """How far one state of a board can be trusted. `evaluations` are its rows, in order."""

    phase = models.ForeignKey(Phase, models.CASCADE, related_name="analyses")
    digest = models.CharField(max_length=40)
    evaluations = JSONText()
    is_of_private_part = models.BooleanField(default=False)
    result = JSONText(null=True)
    tries = models.SmallIntegerField(default=0)
    worker = models.CharField(max_length=200, blank=True)
    sent_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["phase", "digest"], name="analysis_once")]

    def __str__(self) -> str:
        return f"analysis {self.pk}"

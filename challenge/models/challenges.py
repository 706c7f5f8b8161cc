"""A challenge, its phases, and what is said and done in it."""

from datetime import datetime
from typing import Literal

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from challenge.models.fields import JSONText
from challenge.models.people import Team
from scoring.bundle.phases import kept_splits, qualifying
from scoring.bundle.settings import DAILY_UPLOADS, RUN_MEGABYTES, RUN_SECONDS

State = Literal["waiting", "open", "paused", "closed"]
# A phase with no private part has only the public one.
Part = Literal["public", "private"]


class Challenge(models.Model):
    slug = models.SlugField(unique=True)
    title = models.CharField(max_length=200)
    description = models.TextField(blank=True)
    rules = models.TextField(blank=True)
    terms = models.TextField(blank=True)
    contact = models.EmailField(blank=True)
    draft = models.BooleanField(default=True)
    # It can be read, and takes no teams, uploads, questions or downloads.
    archived_at = models.DateTimeField(null=True)
    made_up = models.BooleanField(default=False)
    max_team_size = models.PositiveIntegerField(default=0)
    approval = models.BooleanField(default=False)
    public_splits = JSONText(default=list)
    finalists = models.PositiveIntegerField(default=3)
    criteria = JSONText(default=list)
    # None until the organizer has confirmed the first labels.
    version = models.ForeignKey("Version", models.SET_NULL, null=True, related_name="+")
    # Goes up with every change that could move a board, and so names cached boards.
    revision = models.PositiveBigIntegerField(default=0)
    deliberating_since = models.DateTimeField(null=True)
    published_at = models.DateTimeField(null=True)
    labels_released_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.title

    def lock(self) -> None:
        """Inside a transaction: waits for other writers, then reloads. Every rule that counts takes this."""
        self.refresh_from_db(from_queryset=Challenge.objects.select_for_update(no_key=True))

    def boards_changed(self) -> None:
        Challenge.objects.filter(pk=self.pk).update(revision=F("revision") + 1)
        self.revision += 1

    def finalist_teams(self) -> "models.QuerySet[Team]":
        """In the order in which they registered, which says nothing about any score."""
        return self.teams.filter(is_finalist=True, disqualified_because="")

    def live_phase(self) -> "Phase | None":
        return self.phases.filter(kind=Phase.Kind.LIVE).first()

    def phases_with_exact_scores(self) -> "list[Phase]":
        """Those in which a team could still work concealed labels out of the digits."""
        exact = self.phases.filter(feedback=Phase.Feedback.EXACT, takes=Phase.Takes.OUTPUT)
        exact = exact.exclude(split__in=self.public_splits)
        return [] if self.labels_released_at else list(exact)

    def qualifying_phase(self) -> "Phase | None":
        return qualifying(list(self.phases.all()), self.public_splits)


class Phase(models.Model):
    class Kind(models.TextChoices):
        OPEN = "open", "Open: teams upload between two dates"
        LIVE = "live", "Live: a timed, sealed round for the finalists"

    class Board(models.TextChoices):
        PUBLIC = "public", "Everyone sees the board"
        TEAMS = "teams", "Only the teams see the board"
        OWN = "own", "No board: each team sees its own scores"
        ORGANIZERS = "organizers", "Only organizers and judges see any score"

    class Feedback(models.TextChoices):
        BOARD = "board", "The board's columns, as rounded there"
        EXACT = "exact", "Every ratio, to all its digits"

    class Takes(models.TextChoices):
        OUTPUT = "output", "Output, made at home"
        CODE = "code", "Code, which is run here"

    challenge = models.ForeignKey(Challenge, models.CASCADE, related_name="phases")
    slug = models.SlugField()
    title = models.CharField(max_length=200, blank=True)
    split = models.SlugField()
    kind = models.CharField(max_length=4, choices=Kind, default=Kind.OPEN)
    opens = models.DateTimeField(null=True, blank=True)
    closes = models.DateTimeField(null=True, blank=True)
    freezes = models.DateTimeField(null=True, blank=True)
    max_per_day = models.PositiveIntegerField(default=DAILY_UPLOADS)
    max_total = models.PositiveIntegerField(default=0)
    board = models.CharField(max_length=10, choices=Board, default=Board.PUBLIC)
    anonymous = models.BooleanField(default=False)
    qualifies = models.BooleanField(default=False)
    position = models.PositiveIntegerField(default=0)
    in_report = models.BooleanField(default=True)
    feedback = models.CharField(max_length=5, choices=Feedback, default=Feedback.BOARD)
    # Scored from the same uploads, and sealed until the phase is settled.
    private_split = models.SlugField(blank=True)
    settled_at = models.DateTimeField(null=True)
    takes = models.CharField(max_length=6, choices=Takes, default=Takes.OUTPUT)
    run_seconds = models.PositiveIntegerField(default=RUN_SECONDS)
    run_megabytes = models.PositiveIntegerField(default=RUN_MEGABYTES)
    # A live round's clock, which alone decides whether it is open.
    started_at = models.DateTimeField(null=True)
    ends_at = models.DateTimeField(null=True)
    paused_at = models.DateTimeField(null=True)
    end_is_logged = models.BooleanField(default=False)
    revealed = JSONText(default=list)

    class Meta:
        ordering = ["-kind", "position", "id"]
        constraints = [
            models.UniqueConstraint(fields=["challenge", "slug"], name="phase_slug_once"),
            models.UniqueConstraint(fields=["challenge"], condition=Q(kind="live"), name="one_live_round"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return self.title or self.slug.replace("-", " ").capitalize()

    @property
    def is_live(self) -> bool:
        return self.kind == self.Kind.LIVE

    @property
    def takes_code(self) -> bool:
        return self.takes == self.Takes.CODE

    @property
    def kept_splits(self) -> list[str]:
        """Those whose recordings only the teams' code hears."""
        return kept_splits(self, self.challenge.public_splits) if self.takes_code else []

    @property
    def splits(self) -> list[str]:
        return [self.split, self.private_split] if self.private_split else [self.split]

    def split_of(self, part: Part) -> str:
        return self.private_split if part == "private" else self.split

    @property
    def deciding_part(self) -> Part:
        return "private" if self.settled_at else "public"

    @property
    def awaits_settling(self) -> bool:
        return bool(self.private_split and not self.settled_at)

    def state_at(self, moment: datetime) -> State:
        if self.settled_at:
            return "closed"
        start, end = (self.started_at, self.ends_at) if self.is_live else (self.opens, self.closes)
        if (start and moment < start) or (self.is_live and not start):
            return "waiting"
        if self.paused_at and moment >= self.paused_at:
            return "paused"
        return "closed" if end and moment >= end else "open"

    @property
    def state(self) -> State:
        return self.state_at(timezone.now())

    @property
    def is_frozen(self) -> bool:
        return bool(not self.is_live and self.freezes and self.freezes <= timezone.now())

    @property
    def all_revealed(self) -> bool:
        """Also when the last sealed finalist was disqualified in place of being revealed."""
        has_closed = self.is_live and self.state == "closed"
        return has_closed and not self.challenge.finalist_teams().exclude(pk__in=self.revealed).exists()

    @property
    def seconds_left(self) -> float:
        return (
            max((self.ends_at - (self.paused_at or timezone.now())).total_seconds(), 0) if self.ends_at else 0
        )


class Announcement(models.Model):
    challenge = models.ForeignKey(Challenge, models.CASCADE, related_name="announcements")
    title = models.CharField(max_length=200)
    body = models.TextField(blank=True)
    posted_at = models.DateTimeField(default=timezone.now)
    edited_at = models.DateTimeField(null=True)
    # Whoever has not looked since has it as unread. An edit may move it on.
    news_since = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title


class Question(models.Model):
    """Others read it under `shared_title` and `shared_text`, which an organizer can word anew."""

    challenge = models.ForeignKey(Challenge, models.CASCADE, related_name="questions")
    # None for one of the staff's.
    team = models.ForeignKey(Team, models.PROTECT, null=True, related_name="questions")
    user = models.ForeignKey("User", models.PROTECT, related_name="+")
    title = models.CharField(max_length=200)
    text = models.TextField(blank=True)
    asked_at = models.DateTimeField(default=timezone.now)
    private = models.BooleanField(default=True)
    shared_title = models.CharField(max_length=200)
    shared_text = models.TextField(blank=True)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title


class AuditEntry(models.Model):
    """Triggers in the database refuse to change or delete a row."""

    challenge = models.ForeignKey(Challenge, models.PROTECT, related_name="audit_log")
    who = models.CharField(max_length=150)
    when = models.DateTimeField(default=timezone.now)
    what = models.TextField()
    why = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.what

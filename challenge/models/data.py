"""Recordings, truth and protocol, in numbered versions, and the files that teams download."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from challenge.models.fields import JSONText


class StoredFile(models.Model):
    """A file kept byte for byte. `name` is only ever shown; `key` is where it lies."""

    name = models.TextField()
    key = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name


class Version(models.Model):
    """Everything besides the files that a score depends on. Only in a draft does any of that change."""

    class State(models.TextChoices):
        DRAFT = "draft"
        PREVIEW = "preview"
        APPLIED = "applied"
        DISCARDED = "discarded"

    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    # The [scoring] and [labels] tables of a bundle.
    tables = JSONText()
    # Alignment options that an organizer has corrected, by submission.
    options = JSONText(default=dict)
    problems = JSONText(default=list)
    notes = JSONText(default=list)
    # How each shape of label table was read.
    readings = JSONText(default=list)
    # The names of events and tiers in the label files.
    names = JSONText(default=dict)
    # The last scorer version to read the label files, and how what it found differs from what is stored.
    checked_by = models.PositiveIntegerField(default=1)
    differences = JSONText(default=list)
    # Goes up with each edit, so that what is confirmed is what was shown.
    edits = models.PositiveIntegerField(default=0)
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["challenge", "number"], name="version_number_once"),
            models.UniqueConstraint(
                fields=["challenge"], condition=Q(state__in=["draft", "preview"]), name="one_pending_version"
            ),
        ]

    def __str__(self) -> str:
        return f"version {self.number}"


class Recording(models.Model):
    """Times are microseconds. In a draft, a duration of 0 is not known yet, and a blank split not chosen."""

    version = models.ForeignKey(Version, models.CASCADE, related_name="recordings")
    name = models.CharField(max_length=200)
    split = models.SlugField()
    duration = models.BigIntegerField()
    subject = models.CharField(max_length=200, blank=True)
    exclude = JSONText(default=list)
    positive = models.BigIntegerField(null=True)
    rate_time = models.BigIntegerField(null=True)
    # The truth as read from `label_file`: rows of onset, offset and the class's position.
    label_file = models.TextField(blank=True)
    events = JSONText(default=list)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["version", "name"], name="recording_once")]

    def __str__(self) -> str:
        return self.name


class LabelFile(StoredFile):
    version = models.ForeignKey(Version, models.CASCADE, related_name="label_files")

    class Meta:
        ordering = ["id"]


class DataFile(StoredFile):
    """A recording's file follows that recording's split. Any other file names its split."""

    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="data_files")
    recording = models.CharField(max_length=200, blank=True)
    split = models.SlugField(blank=True)
    # Then teams get it only while it is of a recording whose labels are public.
    looks_like_labels = models.BooleanField(default=False)
    # For the organizers alone, until one of them gives it out.
    withheld = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]


class Download(models.Model):
    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="downloads")
    user = models.ForeignKey("User", models.PROTECT)
    team = models.CharField(max_length=80, blank=True)
    what = models.TextField()
    from_byte = models.PositiveBigIntegerField(default=0)
    when = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.what


class Picture(StoredFile):
    """Drawn anew as WebP when it came in. Those named logo.webp and banner.webp are the front page's."""

    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="pictures")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["challenge", "name"], name="picture_once")]


class Leftover(models.Model):
    """A stored file whose row is gone. It waits a while, since a backup under way may still want it."""

    key = models.CharField(max_length=100)
    since = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.key

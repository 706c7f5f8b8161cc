"""The append-only record of who did what, when and why. It never holds a score."""

from challenge.models import AuditEntry, Challenge, User

CLOCK = "the clock"


def record(challenge: Challenge, user: User | None, what: str, why: str = "") -> None:
    # Until its first labels are confirmed, a challenge can still be thrown away whole.
    if challenge.version_id is not None:
        AuditEntry.objects.create(
            challenge=challenge, who=user.username if user else CLOCK, what=what, why=why
        )

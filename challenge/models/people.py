"""Accounts, teams and each person's part in a challenge."""

import secrets

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import Q
from django.utils import timezone

from scoring.model.ranking import model_letter


def new_secret() -> str:
    return secrets.token_hex(20)


class User(AbstractUser):
    """A superuser is an administrator: they choose who may organize, and have no part in others'
    challenges.
    """

    may_organize = models.BooleanField(default=False)
    # For the organizers of challenges that the person enters, and for their team.
    name = models.CharField(max_length=150, blank=True)
    affiliation = models.CharField(max_length=200, blank=True)
    # By its owner. The row stays, without anything personal, for the uploads and ballots that name it.
    closed_at = models.DateTimeField(null=True)


class SitePolicy(models.Model):
    """What the administrator has decided for the whole site. There is at most one row."""

    staff_need_second_factor = models.BooleanField(default=False)
    contact = models.EmailField(blank=True)

    def __str__(self) -> str:
        return "the site's policy"


class Token(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Competitors(models.Manager["Team"]):
    def get_queryset(self) -> "models.QuerySet[Team]":
        return super().get_queryset().filter(is_baseline=False)


class Team(models.Model):
    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="teams")
    number = models.PositiveIntegerField()
    name = models.CharField(max_length=80)
    # The name without case or invisible marks, so that no team can pass for another.
    name_key = models.TextField()
    invite_code = models.CharField(max_length=40, unique=True, default=new_secret)
    approved = models.BooleanField(default=True)
    is_finalist = models.BooleanField(default=False)
    disqualified_because = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # It has no members, and only gives a name to the organizers' own uploads.
    is_baseline = models.BooleanField(default=False)

    # `challenge.teams` goes through the first, so no list of teams has a baseline in it.
    objects = Competitors()
    with_baselines = models.Manager()  # noqa: DJ012 - it takes the line above for a field

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["challenge", "name_key"], name="team_name_once"),
            models.UniqueConstraint(fields=["challenge", "number"], name="team_number_once"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def letter(self) -> str:
        return model_letter(self.number)


class Member(models.Model):
    """One row a person and challenge, so nobody has two teams, or a team and a view of the labels."""

    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="members")
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    team = models.ForeignKey(Team, models.SET_NULL, null=True, related_name="members")
    # Followed a team's link, and waits for an organizer's approval.
    asks_to_join = models.ForeignKey(Team, models.SET_NULL, null=True, related_name="applicants")
    organizes = models.BooleanField(default=False)
    judges = models.BooleanField(default=False)
    has_seen_labels = models.BooleanField(default=False)
    # Left a team that had handed something in, or was disqualified.
    has_competed = models.BooleanField(default=False)
    accepted_terms = models.CharField(max_length=64, blank=True)
    # The team. None where an earlier release did not record it.
    joined_at = models.DateTimeField(null=True)
    read_announcements_at = models.DateTimeField(null=True)
    read_answers_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["challenge", "user"], name="member_once"),
            models.CheckConstraint(
                condition=Q(team=None) | Q(organizes=False, judges=False, has_seen_labels=False),
                name="staff_do_not_compete",
            ),
        ]

    def __str__(self) -> str:
        return self.user.username


class Invitation(models.Model):
    """A link that makes one person a judge or an organizer."""

    challenge = models.ForeignKey("Challenge", models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=10)
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    # None where an earlier release did not record it.
    made_by = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Invitation as {self.role}"

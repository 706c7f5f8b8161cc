"""Questions to the organizers, their answers, and what a member has yet to read."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from challenge import access, audit
from challenge.access import Viewer
from challenge.errors import Denied
from challenge.models import Announcement, Member, Question, User
from challenge.people import mail
from challenge.typed import one_line, several_lines

LONGEST_TITLE, LONGEST_TEXT, MOST_A_DAY = 200, 10_000, 20


def _worded(title: object, text: object) -> tuple[str, str]:
    if not (line := one_line(title, LONGEST_TITLE, "the title")):
        raise Denied("Give the question a title.", status=400)
    return line, several_lines(text, LONGEST_TEXT, "the text")


def require_part(viewer: Viewer) -> None:
    viewer.require(viewer.team or viewer.is_staff, "Form or join a team first.")


@transaction.atomic
def ask(viewer: Viewer, title: object, text: object, private: bool) -> Question:
    require_part(viewer)
    challenge, (title, text) = viewer.challenge, _worded(title, text)
    challenge.lock()
    viewer.require(not challenge.archived_at, access.ARCHIVED)
    lately = challenge.questions.filter(team=viewer.team, asked_at__gt=timezone.now() - timedelta(days=1))
    if viewer.team and lately.count() >= MOST_A_DAY:
        raise Denied(
            f"That makes {MOST_A_DAY} questions in 24 hours. Ask again later.", status=429, retry_after=3600
        )
    question = challenge.questions.create(
        team=viewer.team,
        user=viewer.user,
        title=title,
        text=text,
        shared_title=title,
        shared_text=text,
        private=private,
    )
    organizers = User.objects.filter(memberships__challenge=challenge, memberships__organizes=True)
    mail.notify(
        challenge, organizers.exclude(pk=viewer.user.pk), f"A question: {title}", "Answer it under Questions."
    )
    return question


@transaction.atomic
def answer(
    question: Question, text: object, by: User, publish: bool, title: object = None, wording: object = None
) -> None:
    """`title` and `wording` are what others read of the question.

    With no text, the question is only hidden from other teams.
    """
    challenge, said = question.challenge, several_lines(text, LONGEST_TEXT, "the answer")
    if not said and (publish or question.answer):
        raise Denied("Write the answer first.", status=400)
    is_news = bool(said) and (said != question.answer or (publish and question.private))
    question.shared_title, question.shared_text = _worded(
        question.shared_title if title is None else title,
        question.shared_text if wording is None else wording,
    )
    question.answer, question.private = said, not publish
    question.answered_at = timezone.now() if is_news else question.answered_at
    question.save()
    audit.record(
        challenge, by, f"{'Answered' if said else 'Hid'} question {question.pk}{', to all' * publish}"
    )
    if is_news:
        teams = challenge.teams.all() if publish else challenge.teams.filter(pk=question.team_id or 0)
        # Like any mail it holds nothing that is private, since an address is never verified.
        subject = f"An answer: {question.shared_title}" if publish else "Your question is answered"
        mail.notify(
            challenge, User.objects.filter(memberships__team__in=teams), subject, "Read it under Questions."
        )


def describe(viewer: Viewer, question: Question) -> dict[str, Any]:
    is_own = viewer.sees_asker_of(question)
    return {
        "id": question.pk,
        "title": question.title if is_own else question.shared_title,
        "text": question.text if is_own else question.shared_text,
        "private": question.private,
        "team": question.team.name if is_own and question.team else None,
        "asked_at": question.asked_at,
        "answer": question.answer or None,
        "answered_at": question.answered_at,
    }


def unread_announcements(viewer: Viewer) -> QuerySet[Announcement]:
    member, all_of_them = viewer.member, viewer.challenge.announcements
    if member is None or member.organizes:
        return all_of_them.none()
    since = all_of_them.alias(since=Coalesce("news_since", "posted_at"))
    return since.filter(since__gt=member.read_announcements_at) if member.read_announcements_at else since


def unread_answers(viewer: Viewer) -> QuerySet[Question]:
    member, answered = viewer.member, viewer.questions().exclude(answered_at=None)
    if member is None or member.organizes:
        return answered.none()
    return answered.filter(answered_at__gt=member.read_answers_at) if member.read_answers_at else answered


@dataclass(frozen=True)
class Unread:
    """For an organizer, `questions` are those that wait for an answer."""

    announcements: int
    questions: int


def unread_by(viewer: Viewer) -> Unread:
    waiting = (
        viewer.challenge.questions.filter(answered_at=None) if viewer.organizes else unread_answers(viewer)
    )
    return Unread(unread_announcements(viewer).count(), waiting.count())


def mark_read(viewer: Viewer, field: str) -> None:
    assert viewer.member is not None
    setattr(viewer.member, field, timezone.now())
    Member.objects.filter(pk=viewer.member.pk).update(**{field: getattr(viewer.member, field)})

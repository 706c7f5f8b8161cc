"""Questions and their answers, and announcements."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from challenge import audit
from challenge.access import Viewer
from challenge.models import Announcement, User
from challenge.pages.forms.challenges import AnnouncementForm
from challenge.people import mail, questions
from challenge.typed import whole_number, without_nul
from challenge.web.forms import require_valid
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import act, paged


def question_list(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    if request.method == "POST":
        return _act_on_questions(request, viewer)
    sought, seen = without_nul(request.GET.get("q", "")).strip(), viewer.questions()
    words = Q(shared_title__icontains=sought) | Q(shared_text__icontains=sought) | Q(answer__icontains=sought)
    found = seen.filter(words).select_related("team", "user")
    if viewer.organizes:
        found = found.annotate(is_answered=Q(answered_at__isnull=False)).order_by("is_answered", "-id")
    if unread := set(questions.unread_answers(viewer).values_list("pk", flat=True)):
        questions.mark_read(viewer, "read_answers_at")
    page = paged(request, found, 20)
    rows = [(each, questions.describe(viewer, each), each.pk in unread) for each in page]
    return render(request, "challenge/questions.html", {"page": page, "rows": rows, "has_any": seen.exists()})


def _act_on_questions(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    questions.require_part(viewer)
    posted = request.POST

    def ask() -> str:
        questions.ask(viewer, posted.get("title", ""), posted.get("text", ""), posted.get("private") != "no")
        return "Your question has gone to the organizers."

    def answer(publish: bool) -> str:
        viewer.require_organizer()
        question = get_object_or_404(viewer.challenge.questions, pk=whole_number(posted.get("question")))
        wording = posted.get("shared_title"), posted.get("shared_text")
        questions.answer(question, posted.get("answer", ""), viewer.user, publish, *wording)
        return (
            "Everyone can read the question and its answer."
            if publish
            else "Only its team and the staff can read it."
        )

    return act(request, {"ask": ask, "answer": lambda: answer(False), "publish": lambda: answer(True)})


def announcements(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, action = viewer.challenge, request.POST.get("action")

    def chosen() -> Announcement:
        return get_object_or_404(challenge.announcements, pk=whole_number(request.POST.get("announcement")))

    def remove() -> None:
        announcement = chosen()
        announcement.delete()
        audit.record(challenge, viewer.user, f"Removed the announcement “{announcement}”")

    if action:
        return act(request, {"remove": remove, "edit": lambda: _edit(request, viewer, chosen())})
    form = AnnouncementForm(request.POST or None)
    if form.is_valid():
        posted = challenge.announcements.create(**form.cleaned_data)
        audit.record(challenge, viewer.user, f"Announced “{posted}”")
        _tell_teams(posted)
        return redirect(request.path)
    return render(request, "challenge/manage/announcements.html", {"form": form})


def _edit(request: HttpRequest, viewer: Viewer, announcement: Announcement) -> str:
    form = AnnouncementForm(request.POST, instance=announcement)
    require_valid(form)
    announcement.edited_at = timezone.now() if form.has_changed() else announcement.edited_at
    if request.POST.get("is_news"):
        announcement.news_since = timezone.now()
        _tell_teams(announcement)
    announcement.save()
    audit.record(viewer.challenge, viewer.user, f"Edited the announcement “{announcement}”")
    return "Saved."


def _tell_teams(announcement: Announcement) -> None:
    people = User.objects.filter(memberships__team__challenge=announcement.challenge)
    mail.notify(announcement.challenge, people, announcement.title, announcement.body)

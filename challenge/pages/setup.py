"""Creating a challenge, and its settings, phases and announcements."""

from contextlib import nullcontext
from copy import copy

from django.contrib import messages
from django.db.models import ProtectedError
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from challenge import access, audit, lifecycle
from challenge.access import Viewer
from challenge.data import bundles, drafts, sharing, versions
from challenge.errors import Denied
from challenge.models import Phase, User
from challenge.pages.forms import AnnouncementForm, ChallengeForm, NewChallengeForm, PhaseForm
from challenge.people import mail
from challenge.typed import whole_number
from challenge.web import downloads
from challenge.web.confirming import asking, confirmed
from challenge.web.forms import zone_of
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import act, go_to, takes_audio
from challenge.web.uploads import files_in
from scoring.bundle.settings import PhaseSettings, Settings

FIRST_PHASES = (PhaseSettings("test", "test"),)


@takes_audio
def new(request: HttpRequest) -> HttpResponse:
    access.require(
        request.user, access.may_create_challenges(request.user), "Ask an administrator to let you organize."
    )
    user = access.signed_in(request.user)
    if request.POST.get("action") == "import":
        version = bundles.import_bundle(files_in(request, "bundle")[0], user)
        return go_to(request, reverse("manage-review", args=[version.challenge.slug]))
    form = NewChallengeForm(request.POST or None)
    if form.is_valid():
        settings = Settings(
            form.cleaned_data["slug"], form.cleaned_data["title"], draft=True, phases=FIRST_PHASES
        )
        try:
            with drafts.editing(bundles.create(settings, form.task, user).challenge):
                return redirect("manage-data", settings.slug)
        except Denied as denied:
            form.add_error("slug", str(denied))
    return render(request, "challenge/new.html", {"form": form})


def settings_page(request: HttpRequest, slug: str) -> HttpResponse:
    """Each of its buttons saves the form first."""
    viewer = organizer_of(request, slug)
    challenge, action = viewer.challenge, request.POST.get("action")
    # A copy, since a form writes to its instance also when it is refused.
    form = ChallengeForm(request.POST if "title" in request.POST else None, instance=copy(challenge))
    if request.method != "POST" or form.errors:
        context = {
            "form": form,
            "not_ready": lifecycle.why_not_ready(challenge),
            "pending": versions.pending(challenge),
        }
        return render(request, "challenge/manage/settings.html", context)
    with confirmed(request):
        if action == "hide":
            lifecycle.set_draft(challenge, viewer.user, True)
        if form.is_bound:
            form.instance.save(update_fields=ChallengeForm.Meta.fields)
            challenge.boards_changed()
        if form.is_bound and form.changed_data:
            audit.record(challenge, viewer.user, f"Changed the settings: {', '.join(form.changed_data)}")
    actions = {
        "save": lambda: "Saved.",
        "hide": lambda: None,
        "open": asking(request, lambda: lifecycle.set_draft(challenge, viewer.user, False)),
    }
    return act(request, actions)


def phase(request: HttpRequest, slug: str, phase_id: int = 0) -> HttpResponse:
    viewer, zone = organizer_of(request, slug), zone_of(request)
    challenge, listing = viewer.challenge, reverse("manage-phases", args=[slug])

    def stored() -> Phase:
        return get_object_or_404(challenge.phases, pk=phase_id) if phase_id else Phase(challenge=challenge)

    if request.POST.get("action") == "delete":
        return act(request, {"delete": asking(request, lambda: _delete(viewer, stored()))}, listing)
    with confirmed(request) if request.method == "POST" else nullcontext(), timezone.override(zone):
        form = PhaseForm(request.POST or None, instance=stored())
        if not form.is_valid():
            context = {"form": form, "edited": form.instance, "zone": zone.key}
            return render(request, "challenge/manage/phase.html", context)
        edited = form.save()
        if edited.qualifies:
            challenge.phases.exclude(pk=edited.pk).update(qualifies=False)
        challenge.boards_changed()
        changes = "; ".join(
            f"{name}: {value}" for name, value in form.cleaned_data.items() if value != form.initial.get(name)
        )
        if changes:
            audit.record(
                challenge, viewer.user, f"{'Changed' if phase_id else 'Added'} the phase {edited} ({changes})"
            )
    messages.success(request, "Saved.")
    return redirect(listing)


def _delete(viewer: Viewer, phase: Phase) -> None:
    try:
        if phase.started_at or not phase.pk:
            raise ProtectedError("started", set())
        phase.delete()
    except ProtectedError:
        raise Denied("This phase has begun, so it stays. Close it instead.") from None
    audit.record(viewer.challenge, viewer.user, f"Deleted the phase {phase}")


def announcements(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge = viewer.challenge

    def remove() -> None:
        announcement = get_object_or_404(
            challenge.announcements, pk=whole_number(request.POST.get("announcement"))
        )
        announcement.delete()
        audit.record(challenge, viewer.user, f"Removed the announcement “{announcement}”")

    if "action" in request.POST:
        return act(request, {"remove": remove})
    form = AnnouncementForm(request.POST or None)
    if form.is_valid():
        posted = challenge.announcements.create(**form.cleaned_data)
        audit.record(challenge, viewer.user, f"Announced “{posted}”")
        mail.notify(
            challenge, User.objects.filter(memberships__team__challenge=challenge), posted.title, posted.body
        )
        return redirect(request.path)
    return render(request, "challenge/manage/announcements.html", {"form": form})


def export(request: HttpRequest, slug: str) -> HttpResponseBase:
    return downloads.zip_attachment(*sharing.export(viewer_of(request, slug)))

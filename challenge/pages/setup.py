"""Creating a challenge, and its settings and phases."""

from contextlib import nullcontext
from copy import copy
from functools import partial

from django.contrib import messages
from django.db.models import ProtectedError
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from challenge import access, audit, ending, lifecycle
from challenge.access import Viewer
from challenge.data import bundles, drafts, pictures, sharing, versions
from challenge.errors import Denied
from challenge.models import Phase
from challenge.pages.forms.challenges import ChallengeForm, NewChallengeForm
from challenge.pages.forms.phases import PhaseForm
from challenge.typed import without_nul
from challenge.web import downloads
from challenge.web.confirming import asking, confirmed
from challenge.web.forms import zone_of
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import act, go_to, takes_audio
from challenge.web.uploads import files_in
from scoring.bundle.pictures import BANNER, LOGO, name_for
from scoring.bundle.settings import PhaseSettings, Settings

FIRST_PHASES = (PhaseSettings("test", "test"),)


@takes_audio
def new(request: HttpRequest) -> HttpResponse:
    access.require(
        request.user, access.may_create_challenges(request.user), "Ask an administrator to let you organize."
    )
    user = access.signed_in(request.user)
    if request.POST.get("action") == "import":
        names = (request.POST.get(name, "") for name in ("new_title", "new_slug"))
        version = bundles.import_bundle(files_in(request, "bundle")[0], user, *names)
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
            "lacks_training_data": lifecycle.lacks_training_data(challenge),
            "pending": versions.pending(challenge),
            "final_split": lifecycle.split_for_final(challenge),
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
        "final": asking(request, lambda: lifecycle.add_final(challenge, viewer.user)),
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
        if not phase_id:
            lifecycle.place_new(edited)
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


def afterwards(request: HttpRequest, slug: str) -> HttpResponse:
    """Exporting, copying, archiving and deleting."""
    viewer, posted = organizer_of(request, slug), request.POST
    challenge, user = viewer.challenge, viewer.user
    if request.method != "POST":
        return render(request, "challenge/manage/afterwards.html")

    def make_copy() -> HttpResponse:
        viewer.require(access.may_create_challenges(user), "Ask an administrator to let you organize.")
        if not posted.get("title", "").strip():
            raise Denied("Give the copy a title.", status=400)
        made = bundles.copy(challenge, user, posted["title"], posted.get("slug", ""), "with_data" in posted)
        messages.success(request, "This is the copy. It is a draft, and its phases have no dates yet.")
        with drafts.editing(made):
            return redirect("manage", made.slug)

    def delete() -> HttpResponse:
        if posted.get("proof", "").strip() != slug:
            raise Denied(f"To delete it, type its short name: {slug}", status=400)
        ending.delete(challenge, user)
        messages.success(request, f"{challenge} is deleted.")
        return redirect("home")

    actions = {
        "copy": make_copy,
        "archive": lambda: ending.set_archived(challenge, user, True),
        "unarchive": asking(request, lambda: ending.set_archived(challenge, user, False)),
        "delete": delete,
    }
    return act(request, actions)


def picture_list(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, action = viewer.challenge, request.POST.get("action", "")

    def add() -> None:
        for file in files_in(request, "file"):
            name = {"logo": LOGO, "banner": BANNER}.get(action) or name_for(file.name)
            pictures.put(challenge, file, name)
            audit.record(challenge, viewer.user, f"Added the picture {name}")

    if request.method == "POST":
        remove = partial(pictures.remove, challenge, without_nul(request.POST.get("name", "")))
        return act(request, dict.fromkeys(("logo", "banner", "add"), add) | {"remove": remove})
    others = challenge.pictures.exclude(name__in=[LOGO, BANNER])
    return render(request, "challenge/manage/pictures.html", {"others": others})


def export(request: HttpRequest, slug: str) -> HttpResponseBase:
    return downloads.zip_attachment(*sharing.export(viewer_of(request, slug)))

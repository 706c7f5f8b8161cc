"""The list of challenges, and a challenge's pictures, data and invitations."""

from django.db.models import Count, F, Q
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from challenge import access
from challenge.data import blobs, data_files, sharing, starter_model, versions
from challenge.errors import Denied
from challenge.models import Team
from challenge.people import staff, teams
from challenge.typed import without_nul
from challenge.web import downloads
from challenge.web.lookup import viewer_of
from challenge.web.pages import act, logged, matching, paged
from scoring.bundle import dataset

FILES_LISTED = 100


def home(request: HttpRequest) -> HttpResponse:
    teams = Count(
        "teams", filter=Q(teams__is_baseline=False, teams__approved=True, teams__disqualified_because="")
    )
    challenges = access.visible_challenges(request.user).prefetch_related("phases", "pictures")
    ordered = challenges.annotate(team_count=teams).order_by(F("archived_at").desc(nulls_first=True), "id")
    return render(request, "challenge/home.html", {"page": paged(request, ordered)})


def picture(request: HttpRequest, slug: str, name: str) -> HttpResponse:
    found = get_object_or_404(viewer_of(request, slug).challenge.pictures, name=without_nul(name))
    headers = {"ETag": f'"{found.sha256}"', "Content-Security-Policy": "default-src 'none'; sandbox"}
    if request.headers.get("If-None-Match") == headers["ETag"]:
        return HttpResponse(status=304, headers=headers)
    with blobs.open_key(found.key) as stream:
        return HttpResponse(stream.read(), content_type="image/webp", headers=headers)


def data(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    if request.method == "POST":
        return act(request, {"accept": lambda: sharing.accept_terms(viewer)})
    version_id = versions.current_id(viewer.challenge)
    task, files = versions.task_of(version_id), data_files.by_split(viewer.challenge)
    splits = dataset.summarise(
        task, versions.truth_of(version_id), list(filter(viewer.sees_labels, task.splits))
    )
    matches = matching(request)
    offers = [
        {
            "split": split,
            "why_not": viewer.why_no_download(split),
            "count": len(files[split]),
            "files": [file for file in files[split] if matches(file.name)][:FILES_LISTED],
        }
        for split in task.splits
        if split in files
    ]
    context = {
        "splits": splits,
        "offers": offers,
        "has_starter_model": starter_model.is_offered(viewer.challenge),
    }
    return render(request, "challenge/data.html", context)


@logged
def data_file(request: HttpRequest, slug: str, file_id: int) -> HttpResponseBase:
    return downloads.data_file(request, viewer_of(request, slug), file_id)


@logged
def whole_split(request: HttpRequest, slug: str, split: str) -> HttpResponseBase:
    return downloads.zip_attachment(*sharing.whole_split(viewer_of(request, slug), split))


@logged
def starter_kit(request: HttpRequest, slug: str) -> HttpResponseBase:
    return downloads.zip_attachment(*sharing.starter_kit(viewer_of(request, slug)))


def join(request: HttpRequest, code: str) -> HttpResponse:
    """A team's link, or a judge's or organizer's."""
    user = access.signed_in(request.user)
    if team := Team.objects.filter(invite_code=code).first():
        viewer = viewer_of(request, team.challenge)
        if request.method == "POST":
            return act(
                request,
                {"accept": lambda: teams.join(team, user)},
                reverse("team", args=[viewer.challenge.slug]),
            )
        return render(
            request,
            "challenge/join.html",
            {"team": team, "needs_approval": teams.joining_needs_approval(team, viewer.member)},
        )
    invitation = staff.invitation_for(code)
    if invitation is None:
        raise Denied("This invitation has been used, replaced or has run out. Ask for a new one.", status=404)
    if request.method == "POST":
        staff.accept(invitation, user)
        return redirect("overview", invitation.challenge.slug)
    return render(request, "challenge/join.html", {"invitation": invitation})

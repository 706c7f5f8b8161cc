"""Organizers and judges, who gets what, the audit log and the download log."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from challenge.data import data_files
from challenge.exposure import Exposure, overview
from challenge.people import staff
from challenge.typed import whole_number
from challenge.web.confirming import asking, confirmed
from challenge.web.lookup import organizer_of
from challenge.web.pages import act, paged, site_address


def panel(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, role = viewer.challenge, request.POST.get("role", "")

    def invite() -> None:
        with confirmed(request):
            code = staff.invite(challenge, role, viewer.user)
        # Shown once, after a redirect, so that a reload makes no second link.
        request.session["invitation"] = site_address(request, reverse("join", args=[code]))

    if request.method == "POST":
        actions = {
            "invite": invite,
            "appoint": asking(
                request,
                lambda: staff.appoint(
                    challenge, staff.user_named(request.POST.get("username", "")), role, viewer.user
                ),
            ),
            "revoke": lambda: staff.revoke(
                get_object_or_404(challenge.invitations, pk=whole_number(request.POST.get("invitation"))),
                viewer.user,
            ),
            "dismiss": lambda: staff.dismiss(
                get_object_or_404(challenge.members, pk=whole_number(request.POST.get("member"))),
                role,
                viewer.user,
            ),
        }
        return act(request, actions)
    members = (
        challenge.members.filter(Q(organizes=True) | Q(judges=True)).select_related("user").order_by("id")
    )
    context = {
        "members": members,
        "invitations": staff.open_invitations(challenge),
        "link": request.session.pop("invitation", ""),
    }
    return render(request, "challenge/manage/staff.html", context)


def who_gets_what(request: HttpRequest, slug: str) -> HttpResponse:
    challenge = organizer_of(request, slug).challenge
    columns, rows = overview.table(Exposure(challenge.pk))
    context = {"columns": columns, "rows": rows, "withheld": len(data_files.by_split(challenge).get("", []))}
    return render(request, "challenge/manage/access.html", context)


def audit_log(request: HttpRequest, slug: str) -> HttpResponse:
    entries = organizer_of(request, slug).challenge.audit_log.all()
    return render(request, "challenge/manage/audit.html", {"page": paged(request, entries, 100)})


def download_log(request: HttpRequest, slug: str) -> HttpResponse:
    entries = organizer_of(request, slug).challenge.downloads.select_related("user")
    return render(request, "challenge/manage/downloads.html", {"page": paged(request, entries, 100)})

"""A team's own page, and the organizer's list of teams."""

from django.db.models import Count, Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from challenge.access import Viewer
from challenge.models import Member
from challenge.people import teams
from challenge.people.participants import export as export_participants
from challenge.people.signing_up import PersonForm
from challenge.typed import whole_number, without_nul
from challenge.web.confirming import asking
from challenge.web.downloads import attachment
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import act, paged, rows_of, site_address
from submissions import progress, quota
from submissions.pages.results import history
from submissions.worker import probing


def team(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    user, own = viewer.user, viewer.team
    if request.method == "POST":
        actions = {
            "form": lambda: _form(request, viewer),
            "rename": lambda: teams.rename(viewer.own_team(), request.POST.get("name", ""), user, False),
            "remove": lambda: teams.remove_member(
                viewer.own_team(), whole_number(request.POST.get("member")), user, False
            ),
            "leave": lambda: teams.leave(viewer.own_team(), user),
            "renew": lambda: teams.renew_invite(viewer.own_team()),
        }
        return act(request, actions)
    if own is None:
        return render(request, "submissions/no_team.html")
    page = paged(request, own.submissions.all())
    context = {
        "team": own,
        "members": teams.members_of(own),
        "removable": teams.removable_by(own, user),
        "progress": progress.of_team(viewer, own),
        "applicants": own.applicants.select_related("user"),
        "needs_approval": teams.joining_needs_approval(own, None),
        "invite": site_address(request, reverse("join", args=[own.invite_code])),
        "page": page,
        "history": history(viewer, own.submissions.all(), rows_of(page)),
    }
    return render(request, "submissions/team.html", context)


def _form(request: HttpRequest, viewer: Viewer) -> None:
    """The page also asks for the real name and affiliation of someone who has given none."""
    user, posted = viewer.user, request.POST
    about = PersonForm(
        {
            "name": posted.get("real_name", user.name),
            "affiliation": posted.get("affiliation", user.affiliation),
        }
    )
    if about.is_valid():
        about.save_to(user)
    teams.form(viewer.challenge, user, posted.get("name", ""))


def manage(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge, user, posted = viewer.challenge, viewer.user, request.POST
    if request.method == "POST":
        chosen = get_object_or_404(challenge.teams, pk=whole_number(posted.get("team")))
        member = whole_number(posted.get("member"))

        def grant() -> str:
            phase = get_object_or_404(challenge.phases, pk=whole_number(posted.get("phase")))
            quota.grant(chosen, phase, whole_number(posted.get("count")), user, posted.get("reason"))
            return f"{chosen} has more uploads."

        actions = {
            "approve": asking(request, lambda: teams.approve(chosen, user)),
            "admit": asking(request, lambda: teams.decide_on(chosen, member, user, admit=True)),
            "decline": lambda: teams.decide_on(chosen, member, user, admit=False),
            "disqualify": lambda: teams.disqualify(chosen, user, posted.get("reason")),
            "reinstate": asking(request, lambda: teams.reinstate(chosen, user)),
            "grant": grant,
            "rename": lambda: teams.rename(chosen, posted.get("name", ""), user, True),
            "remove": lambda: teams.remove_member(chosen, member, user, True),
        }
        return act(request, actions)
    sought = without_nul(request.GET.get("q", "")).strip()
    people = (
        Q(user__username__icontains=sought)
        | Q(user__name__icontains=sought)
        | Q(user__affiliation__icontains=sought)
    )
    found = challenge.teams.filter(
        Q(name__icontains=sought) | Q(pk__in=challenge.members.filter(people).values("team"))
    )
    listed = found.annotate(uploads=Count("submissions")).order_by("approved", "number")
    page = paged(request, listed.prefetch_related(Prefetch("members", Member.objects.select_related("user"))))
    context = {
        "page": page,
        "flags": probing.flagged_teams(challenge),
        "applicants": challenge.members.exclude(asks_to_join=None).select_related("user", "asks_to_join"),
    }
    return render(request, "submissions/manage/teams.html", context)


def participants(request: HttpRequest, slug: str) -> HttpResponse:
    return attachment(*export_participants(viewer_of(request, slug)))

"""A team's own page, and the organizer's list of teams."""

from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from challenge.models import Member
from challenge.people import teams
from challenge.typed import whole_number
from challenge.web.confirming import asking
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import act, paged, rows_of, site_address
from submissions import quota
from submissions.pages.results import history
from submissions.worker import probing


def team(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    user, own = viewer.user, viewer.team
    if request.method == "POST":
        actions = {
            "form": lambda: teams.form(viewer.challenge, user, request.POST.get("name", "")),
            "leave": lambda: teams.leave(viewer.own_team(), user),
            "renew": lambda: teams.renew_invite(viewer.own_team()),
        }
        return act(request, actions)
    if own is None:
        return render(request, "submissions/no_team.html")
    page = paged(request, own.submissions.all())
    context = {
        "team": own,
        "members": own.members.select_related("user"),
        "applicants": own.applicants.select_related("user"),
        "needs_approval": teams.joining_needs_approval(own, None),
        "invite": site_address(request, reverse("join", args=[own.invite_code])),
        "page": page,
        "history": history(viewer, own.submissions.all(), rows_of(page)),
    }
    return render(request, "submissions/team.html", context)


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
        }
        return act(request, actions)
    listed = challenge.teams.annotate(uploads=Count("submissions")).order_by("approved", "number")
    page = paged(request, listed.prefetch_related(Prefetch("members", Member.objects.select_related("user"))))
    context = {
        "page": page,
        "flags": probing.flagged_teams(challenge),
        "applicants": challenge.members.exclude(asks_to_join=None).select_related("user", "asks_to_join"),
    }
    return render(request, "submissions/manage/teams.html", context)

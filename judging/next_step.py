"""The one thing that a reader of the front page should do next."""

from dataclasses import dataclass

from django.urls import reverse

from challenge.access import Viewer, why_out
from challenge.models import Phase, Team, User
from judging import documents
from judging.ballots import Panel
from scoring.model.problems import counted


@dataclass(frozen=True)
class Step:
    """`route` is the name of a page of the challenge, of its `phase` if there is one."""

    title: str
    why: str
    route: str
    phase: Phase | None = None

    def address(self, slug: str) -> str:
        if self.route == "account_signup":
            return f"{reverse(self.route)}?next={reverse('team', args=[slug])}"
        return reverse(self.route, args=[slug, self.phase.slug] if self.phase else [slug])


def for_viewer(viewer: Viewer) -> Step | None:
    challenge = viewer.challenge
    if viewer.organizes and (challenge.draft or not challenge.version_id):
        return Step("Finish setting up", "Only organizers and judges see this page so far.", "manage")
    if not challenge.version_id:
        return None
    if challenge.published_at:
        if viewer.sees_results:
            return Step(
                "Read the results", "Every team's scores, and how far the ranking can be trusted.", "results"
            )
        return Step("See the standings", "The judges' points on each criterion.", "standings")
    if challenge.archived_at:
        return _watch(viewer, "This challenge is over.")
    if viewer.organizes:
        return _for_organizer(viewer)
    if viewer.judges:
        return _for_judge(viewer)
    return _for_team(viewer, viewer.team) if viewer.team else _for_newcomer(viewer)


def _watch(viewer: Viewer, why: str) -> Step | None:
    live, phase = viewer.live_phase, viewer.board_at_hand
    if live and live.started_at and not live.all_revealed and viewer.board_view(live):
        return Step("Watch the final", "It is under way.", "projector", live)
    return Step("See the leaderboard", why, "board", phase) if phase and viewer.board_view(phase) else None


def _for_organizer(viewer: Viewer) -> Step | None:
    challenge, qualifying = viewer.challenge, viewer.challenge.qualifying_phase()
    if viewer.live_phase and viewer.live_phase.started_at:
        return Step("Run the final", "The round, the reveal and the standings are on one page.", "control")
    if (
        waiting := challenge.teams.filter(approved=False).count()
        + challenge.members.exclude(asks_to_join=None).count()
    ):
        return Step("Approve the newcomers", f"{waiting:,} waiting.", "manage-teams")
    if unanswered := challenge.questions.filter(answered_at=None).count():
        return Step("Answer the questions", f"{counted(unanswered, 'question')} waiting.", "questions")
    if challenge.finalist_teams():
        return Step("Prepare the final", "The finalists are chosen.", "control")
    if qualifying and qualifying.state == "closed":
        return Step("Choose the finalists", f"{qualifying} has closed.", "control-finalists")
    return _watch(viewer, "Nothing is waiting for you.")


def _for_judge(viewer: Viewer) -> Step | None:
    panel, ballot = Panel(viewer.challenge), viewer.challenge.ballots.filter(judge=viewer.user).first()
    if not panel.teams:
        return _watch(viewer, "Your sheet opens once the finalists are chosen.")
    if ballot and panel.counts(ballot) and not ballot.draft:
        return Step(
            "See my sheet",
            "Your ballot is cast. You can revise it until the standings are published.",
            "sheet",
        )
    return Step(
        "Fill in my sheet",
        f"Give the {len(panel.teams)} finalists their points, and cast your ballot.",
        "sheet",
    )


def _for_newcomer(viewer: Viewer) -> Step | None:
    has_final_begun = viewer.live_phase and viewer.live_phase.started_at
    if has_final_begun or all(phase.is_live or phase.state == "closed" for phase in viewer.phases):
        return _watch(viewer, "The finalists are chosen." if has_final_begun else "Entries have closed.")
    if not isinstance(viewer.person, User):
        return Step("Enter the challenge", "Sign up, form a team, and get the data.", "account_signup")
    if viewer.member and viewer.member.has_seen_labels:
        return _watch(viewer, "")
    if viewer.member and viewer.member.asks_to_join:
        return Step(
            "See my request", f"An organizer has yet to let you join {viewer.member.asks_to_join}.", "team"
        )
    return Step("Form a team", "A team of one will do. To join one, ask it for its link.", "team")


def _for_team(viewer: Viewer, team: Team) -> Step | None:
    phase, live = viewer.phase_to_hand_in, viewer.live_phase
    if why := why_out(team):
        return Step("See my team", why, "team")
    hand_in = f"Hand in your {'model' if phase and phase.takes_code else 'output'}"
    if phase and phase.is_live:
        return Step(hand_in, "The final is open, and its clock is running.", "submit", phase)
    if team.is_finalist and "final" not in documents.latest([team.pk]).get(team.pk, {}):
        return Step("Hand in your final report", f"{team} is in the final.", "documents")
    if team.is_finalist and live and live.state == "waiting":
        if not viewer.has_accepted_terms:
            return Step("Accept the data terms", f"{team} is in the final, and needs its recordings.", "data")
        return Step("Wait for the final", f"{team} is in it.", "submit", live)
    if not phase and not any(not each.is_live and each.state == "waiting" for each in viewer.phases):
        return _watch(viewer, "Uploads have closed.")
    has_begun = (
        team.submissions.exists()
        or viewer.challenge.downloads.filter(user__in=team.members.values("user")).exists()
    )
    if not viewer.has_accepted_terms:
        return Step("Get the data", "Accept the data terms, and download it with the starter kit.", "data")
    if not has_begun or not phase:
        return Step("Get the data", "The training recordings, their labels and a starter kit.", "data")
    return Step(hand_in, f"{phase} is open.", "submit", phase)

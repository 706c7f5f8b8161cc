"""From the number in an address to a submission that the viewer may see, for pages and API alike."""

from typing import Any

from challenge.access import Viewer
from challenge.errors import not_found
from challenge.models import Version
from challenge.typed import whole_number
from challenge.web.lookup import viewer_of
from submissions.models import Evaluation, Run, Submission


def submission_of(request: Any, submission_id: int) -> tuple[Viewer, Submission]:
    submission = (
        Submission.objects.select_related("phase__challenge", "team", "user").filter(pk=submission_id).first()
    )
    if submission is None:
        raise not_found()
    viewer = viewer_of(request, submission.phase.challenge)
    viewer.require(viewer.sees_work_of(submission.team_id), "This is another team's submission.")
    return viewer, submission


def trial_of(request: Any, trial_id: int) -> tuple[Viewer, Run]:
    trial = Run.objects.select_related("phase__challenge").filter(pk=trial_id, submission=None).first()
    if trial is None:
        raise not_found()
    viewer = viewer_of(request, trial.phase.challenge)
    why_not = viewer.why_no_data() if viewer.is_in(trial.team_id or -1) else "This is another team's trial."
    viewer.require(viewer.sees_trials_of(trial.team_id), why_not)
    return viewer, trial


def evaluation_asked_for(request: Any, submission: Submission) -> Evaluation | None:
    """The current one, or with ?version= an earlier one.

    A version that was never applied has none to show.
    """
    if number := whole_number(request.GET.get("version")):
        found = submission.evaluations.filter(
            version__number=number, version__state=Version.State.APPLIED
        ).first()
        if found is None:
            raise not_found()
        return found
    return submission.evaluation

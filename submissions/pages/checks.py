"""What a dry run shows: of files just chosen, or of a submission's stored ones."""

from base64 import b64encode
from typing import Any

from django.http import HttpRequest

from challenge.access import Viewer
from challenge.data import menus, versions
from challenge.errors import Denied
from challenge.models import Phase
from scoring import Refused
from scoring.model.problems import warnings_in
from submissions import intake


def comes_first(request: HttpRequest, viewer: Viewer, phase: Phase, upload: intake.Upload) -> bool:
    """Whether a check is asked for, or has a warning that the sender has not seen."""
    action = request.POST.get("action")
    return action == "check" or (action != "anyway" and intake.has_warnings(viewer, phase, upload))


def checked(viewer: Viewer, phase: Phase, upload: intake.Upload) -> dict[str, Any]:
    """With `problems` if the files are refused, else with `aligned`."""
    try:
        aligned = intake.dry_run(viewer, phase, upload)
    except Denied:
        raise
    except Refused as refused:
        found: dict[str, Any] = {"problems": refused.problems, "readings": refused.readings}
    else:
        plot = b64encode(aligned.plot.encode()).decode()
        found = {
            "aligned": aligned,
            "plot": plot,
            "readings": aligned.readings,
            "warnings": warnings_in(aligned.notes),
        }
    task = versions.task_for(phase)
    return found | {
        "checked": True,
        "readings": menus.offered(found["readings"], task, upload.options, phase.split),
        "hands_in": intake.may_hand_in(viewer, phase),
    }

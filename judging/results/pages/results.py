"""The results page, its figures and the Word report."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from challenge.errors import not_found
from challenge.typed import whole_number
from challenge.web import downloads
from challenge.web.figures import figure_response
from challenge.web.lookup import organizer_of, viewer_of
from challenge.web.pages import act
from judging.results import studies
from scoring.report.study import Block, Picture, Study


def _chosen(request: Any) -> list[int]:
    return sorted({whole_number(each) for each in request.GET.getlist("team")})


def _blocks(study: Study) -> list[Block]:
    from scoring.report.outline import blocks_of

    return blocks_of(study)


def page(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    if request.method == "POST":
        viewer.require_organizer()
        return act(request, {"phases": lambda: studies.choose_phases(viewer, request.POST.getlist("phase"))})
    study = studies.study_for(viewer, _chosen(request))
    is_computing = any(stage.trust is None and not stage.failure for stage in study.stages)
    if "HX-Request" in request.headers:
        return HttpResponse(status=204, headers={} if is_computing else {"HX-Refresh": "true"})
    context = {
        "blocks": [(type(block).__name__, block) for block in _blocks(study)],
        "stages": study.stages,
        "teams": sorted(
            {entry.number: entry.label for stage in study.stages for entry in stage.entries}.items()
        ),
        "chosen": study.chosen,
        "is_computing": is_computing,
    }
    return render(request, "judging/results/results.html", context)


def figure(request: HttpRequest, slug: str, key: str, kind: str) -> HttpResponse:
    viewer = viewer_of(request, slug)
    # A figure keeps its address when its phase is left out of the report.
    for every_phase in (False, True):
        study = studies.study_for(viewer, _chosen(request), every_phase=every_phase)
        if picture := next(
            (each for each in _blocks(study) if isinstance(each, Picture) and each.key == key), None
        ):
            break
    else:
        raise not_found()
    names = [entry.name for stage in study.stages for entry in stage.entries]
    identity = (
        viewer.challenge.pk,
        viewer.challenge.revision,
        key,
        picture.caption,
        names,
        study.chosen if key.endswith("curves") else (),
    )
    return figure_response(identity, kind, lambda: picture.drawing)


def report(request: HttpRequest, slug: str) -> HttpResponse:
    return downloads.attachment(*studies.report_for(organizer_of(request, slug), _chosen(request)))

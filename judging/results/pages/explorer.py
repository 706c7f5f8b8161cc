"""The timeline explorer: its page, the runs that it draws, and a stretch's signal and sound."""

from base64 import b64encode
from contextlib import suppress
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from challenge.data import blobs, data_files, signals
from challenge.errors import not_found
from challenge.models import DataFile
from challenge.typed import whole_number
from challenge.web.lookup import phase_of
from judging.results.lanes import MOST_LANES, Exploration, Place
from scoring import Refused
from scoring.bundle import audio
from scoring.bundle.signals import BANDS
from scoring.model.task import Recording
from scoring.model.units import SECOND
from scoring.read.containers.tools import edf

LONGEST_SOUND, MOST_COLUMNS = 60 * SECOND, 1200


def _position(request: HttpRequest, name: str, count: int) -> int:
    if (position := whole_number(request.GET.get(name))) >= count:
        raise not_found()
    return position


def _sounds(exploring: Exploration) -> dict[str, DataFile]:
    return data_files.sounds(
        exploring.viewer.challenge, exploring.viewer.may_download, (*audio.SUFFIXES, *edf.SUFFIXES)
    )


def page(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    exploring = Exploration(*phase_of(request, slug, phase))
    asked = whole_number(request.GET.get("upload")) if exploring.viewer.team else 0
    chosen = {asked} & {lane.choice for lane in exploring.lanes} or {
        lane.choice for lane in exploring.lanes if lane.is_first
    }
    erring = exploring.places_with_errors(exploring.outputs(chosen).values())
    context = {
        "most": MOST_LANES,
        "lanes": exploring.lanes,
        "chosen": chosen,
        "place": next(iter(erring), Place(0, 0)),
        "recordings": exploring.reference.grid.recordings,
        "classes": exploring.reference.task.classes,
    }
    return render(request, "judging/results/explorer.html", context)


def runs(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    """With `step`, of the next or previous place that has errors; 204 if there is none."""
    exploring = Exploration(*phase_of(request, slug, phase))
    recordings = exploring.reference.grid.recordings
    place = Place(
        _position(request, "class", len(exploring.reference.task.classes)),
        _position(request, "recording", len(recordings)),
    )
    outputs = exploring.outputs(set(map(whole_number, request.GET.getlist("team"))))
    if step := request.GET.get("step"):
        erring = exploring.places_with_errors(outputs.values())
        beyond = (
            [each for each in erring if each > place]
            if step == "next"
            else [each for each in reversed(erring) if each < place]
        )
        if not beyond:
            return HttpResponse(status=204)
        place = beyond[0]
    signal: dict[str, Any] = {"sound": False, "channels": [], "channel": 0}
    if file := _sounds(exploring).get(recordings[place.recording].name):
        # A file that cannot be read leaves the lanes as they are.
        with suppress(Refused):
            channels, first = signals.channels(file)
            signal = {"sound": not channels, "channels": channels, "channel": first}
    return JsonResponse(exploring.runs(place, outputs) | signal)


def _stretch(request: HttpRequest, slug: str, phase: str) -> tuple[DataFile, Recording, int, int]:
    """`from` and `to` are milliseconds."""
    exploring = Exploration(*phase_of(request, slug, phase))
    recordings = exploring.reference.grid.recordings
    recording = recordings[_position(request, "recording", len(recordings))]
    start, end = (
        min(1000 * whole_number(request.GET.get(name)), recording.duration) for name in ("from", "to")
    )
    if (file := _sounds(exploring).get(recording.name)) is None or end <= start:
        raise not_found()
    return file, recording, start, end


def sound(request: HttpRequest, slug: str, phase: str) -> HttpResponse:
    file, _, start, end = _stretch(request, slug, phase)
    with blobs.open_key(file.key) as stream:
        samples, rate = audio.stretch_of(stream, start, min(end, start + LONGEST_SOUND))
    return HttpResponse(audio.as_wav(samples, rate), content_type="audio/wav")


def signal(request: HttpRequest, slug: str, phase: str) -> JsonResponse:
    file, recording, start, end = _stretch(request, slug, phase)
    count = len(signals.channels(file)[0])
    channel = _position(request, "channel", count) if count else None
    first, columns = signals.columns(file, channel, recording.duration, start, end, MOST_COLUMNS)
    return JsonResponse(
        {
            "from": first,
            "to": first + columns.seconds * len(columns.low),
            "top": columns.top_hz,
            "bands": BANDS,
            **{name: [float(f"{value:.4g}") for value in getattr(columns, name)] for name in ("low", "high")},
            "levels": b64encode(columns.levels.tobytes()).decode(),
        }
    )

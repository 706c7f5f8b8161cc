"""The organizer's workbench: recordings, label files, audio and protocol."""

import re
from contextlib import suppress
from dataclasses import replace

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from challenge import audit
from challenge.access import Viewer
from challenge.data import (
    apart,
    blobs,
    data_files,
    drafts,
    dropping,
    leftovers,
    names,
    parsing,
    splits,
    versions,
)
from challenge.errors import Denied
from challenge.models import Challenge, DataFile, Version
from challenge.pages.forms.protocols import ProtocolForm
from challenge.typed import whole_number, without_nul
from challenge.web.confirming import Unconfirmed, asking, confirmed
from challenge.web.lookup import organizer_of
from challenge.web.pages import act, matching, paged, takes_audio
from challenge.web.uploads import files_in
from scoring.bundle import dataset, edf_copies
from scoring.bundle import recordings as table
from scoring.model.problems import Findings, Problem, counted
from scoring.model.task import Recording, Task
from scoring.model.units import LONGEST, in_seconds
from scoring.read.words.names import SAY_WHAT_IT_IS, by_name

EDITABLE = ("split", "duration", "subject", "exclude", "positive_seconds")
USUAL_SHARES = {"train": "60", "test": "20", "hidden": "20"}
ROWS_A_PAGE, FILES_A_PAGE = 50, 20


@takes_audio
def workbench(request: HttpRequest, slug: str) -> HttpResponse:
    viewer = organizer_of(request, slug)
    challenge = viewer.challenge
    if request.method == "POST":
        actions = {
            "drop": lambda: _drop(request, challenge),
            "rows": lambda: _save_rows(request, challenge),
            "review": lambda: _save_rows(request, challenge),
            "list": lambda: _add_listed(request, challenge),
            "assign": lambda: _assign(request, challenge),
            "deal": lambda: _deal(request, challenge),
            "public": asking(
                request, lambda: splits.set_public(challenge, request.POST.getlist("public"), viewer.user)
            ),
            "names": lambda: _settle_names(request, challenge, pass_over_the_rest=False),
            "names-and-rest": lambda: _settle_names(request, challenge, pass_over_the_rest=True),
            "remove-label": lambda: _remove_label(request, challenge),
            "share": lambda: _share(request, viewer),
            "give": asking(
                request, lambda: data_files.give_out(challenge, _chosen_files(request), viewer.user)
            ),
            "give-anyway": asking(
                request,
                lambda: data_files.give_out(
                    challenge, _chosen_files(request), viewer.user, holds_no_labels=True
                ),
                "These look like concealed labels. Go ahead only if you have seen that they hold none.",
            ),
            "unshare": lambda: _unshare(request, viewer),
        }
        return act(request, actions, _review(slug) if request.POST.get("action") == "review" else "")
    version = versions.working(challenge)
    task = versions.load_task(version)
    matches, found = matching(request), names.offered(version, task)
    page = paged(request, _found(request, task), ROWS_A_PAGE)
    split_by_name = {each.name: each.split for each in task.recordings}
    files = [
        (file, data_files.why_kept(file, challenge, split_by_name)) for file in challenge.data_files.all()
    ]
    context = {
        "version": version,
        # That some have no split yet, or some names no meaning, is the next step here, and no mistake.
        "problems": [
            each
            for each in version.problems
            if not each["message"].startswith(drafts.NO_SPLIT)
            and not (found.get("open") and SAY_WHAT_IT_IS in each["message"])
        ],
        "splits": sorted(
            dataset.summarise(task, versions.load_truth(version, task), task.splits),
            key=lambda split: (*drafts.USUAL_SPLITS, split.name).index(split.name),
        ),
        "split_names": list(dict.fromkeys([*drafts.USUAL_SPLITS, *filter(None, task.splits)])),
        "page": page,
        "names": found,
        "has_rates": bool(task.protocol.severity),
        "rows": [table.row_of(recording) for recording in page],
        "total": len(task.recordings),
        "unassigned": len(task.recordings_of("")),
        "names_hold_subjects": splits.names_hold_subjects(task.recordings) and task.recordings[0],
        "subject_example": task.recordings and splits.subject_in(task.recordings[0]),
        "shares": [*USUAL_SHARES.items(), ("", "")],
        "public_elsewhere": [split for split in challenge.public_splits if split not in task.splits],
        "label_files": paged(
            request,
            sorted(
                (each for each in version.label_files.all() if matches(each.name)),
                key=lambda each: by_name(each.name),
            ),
            FILES_A_PAGE,
            "labels",
        ),
        # What needs a decision comes first.
        "data_files": paged(
            request,
            sorted(
                (row for row in files if matches(row[0].name)), key=lambda row: not row[0].looks_like_labels
            ),
            FILES_A_PAGE,
            "files",
        ),
        "suspects": {
            file for file, why in files if why and file.looks_like_labels and (file.recording or file.split)
        },
        "waiting": [file for file, why in files if why == data_files.NOT_GIVEN_OUT],
    }
    return render(request, "challenge/manage/data.html", context)


def _found(request: HttpRequest, task: Task) -> list[Recording]:
    matches = matching(request)
    return [each for each in task.recordings if matches(each.name, each.subject, each.split or "no split")]


def _assign(request: HttpRequest, challenge: Challenge) -> str:
    split, chosen = splits.name_from(request.POST.get("new_split", "")), set(request.POST.getlist("chosen"))
    if request.POST.get("which") == "found":
        chosen = {each.name for each in _found(request, versions.load_task(versions.working(challenge)))}
    if not chosen:
        raise Denied("No recording is ticked. Tick some, or choose all that were found.", status=400)
    _save_rows(request, challenge)
    splits.assign(challenge, chosen, split)
    return f"{counted(len(chosen), 'recording')} now in {split}."


def _deal(request: HttpRequest, challenge: Challenge) -> str:
    posted = request.POST
    shares = splits.shares_from(zip(posted.getlist("share_of"), posted.getlist("share"), strict=False))
    _save_rows(request, challenge)
    dealt = splits.deal(challenge, shares, "anew" in posted, "from_names" in posted)
    subjects, total = counted(len({each.person for each in dealt}), "subject"), sum(shares.values())
    scaled = f" The shares add up to {total:g}, and were scaled to 100." * (abs(total - 100) > 0.5)
    said = f"Dealt {counted(len(dealt), 'recording')} of {subjects}.{scaled}"
    return f"{said} “The splits” shows how the events fell."


def _settle_names(request: HttpRequest, challenge: Challenge, pass_over_the_rest: bool) -> str:
    _save_rows(request, challenge)
    names.settle(challenge, request.POST, pass_over_the_rest)
    return "The label files were read again with these names."


def _review(slug: str) -> str:
    return reverse("manage-review", args=[slug])


def _chosen_files(request: HttpRequest) -> set[int]:
    return {whole_number(each) for each in " ".join(request.POST.getlist("files")).split()}


def _drop(request: HttpRequest, challenge: Challenge) -> str:
    files = files_in(request, "file")
    try:
        _save_rows(request, challenge)
    finally:
        # A slip in the table stays on the page, and must not cost the upload.
        added, said = dropping.take_in(challenge, files)
        _give_unless_it_needs_asking(request, added)
    return " ".join(said)


def _give_unless_it_needs_asking(request: HttpRequest, files: list[DataFile]) -> None:
    """Otherwise they wait on the page, so that the question costs no second upload."""
    with suppress(Unconfirmed), confirmed(request):
        data_files.give(files)


def _save_rows(request: HttpRequest, challenge: Challenge) -> str:
    """Rows are known by name, since the first edit copies them all into a draft."""
    shown, removed = request.POST.getlist("recording"), request.POST.getlist("remove")
    if not shown:
        return ""
    working = versions.working(challenge)
    known = {each.name: each for each in versions.load_task(working).recordings}
    # Sleep time has a column only under a protocol that uses it.
    keys = ["recording", *EDITABLE, *["rate_seconds"] * ("rate_seconds" in request.POST)]
    findings, rows = Findings(), []
    for cells in zip(*map(request.POST.getlist, keys), strict=False):
        row = (table.row_of(known[cells[0]]) if cells[0] in known else {}) | dict(
            zip(keys, cells, strict=True)
        )
        unknown = row["duration"].strip() in ("", "0")
        try:
            recording = table.recording_from(
                row | {"duration": in_seconds(LONGEST)} if unknown else row, needs_split=False
            )
            rows.append(replace(recording, duration=0) if unknown else recording)
        except ValueError as error:
            findings.refuse(str(error))
    findings.raise_problems()
    is_unchanged = set(rows) <= set(known.values()) and not removed
    # Each edit has every label file read again, which a button that only saves on its way can do without.
    if is_unchanged and request.POST.get("action") != "rows" and working.state == Version.State.DRAFT:
        return ""
    with drafts.editing(challenge) as draft:
        drafts.put_recordings(draft, rows)
        draft.recordings.filter(name__in=removed).delete()
    return "The recordings are saved."


def _add_listed(request: HttpRequest, challenge: Challenge) -> str:
    _save_rows(request, challenge)
    findings = Findings()
    typed = re.sub(r"[;\t]", ",", request.POST.get("listing", ""))
    rows = table.parse_recordings(f"recording,split,duration\n{typed}", findings)
    findings.problems = [
        Problem("The list", problem.line - 1, problem.message) for problem in findings.problems
    ]
    findings.raise_problems()
    with drafts.editing(challenge) as draft:
        # The list says nothing of subjects or excluded spans, so those stay.
        known = {row.name: versions.plain(row) for row in draft.recordings.defer("events")}
        drafts.put_recordings(
            draft,
            [replace(known.get(new.name, new), split=new.split, duration=new.duration) for _, new in rows],
        )
    return f"Saved {counted(len(rows), 'recording')}."


def _remove_label(request: HttpRequest, challenge: Challenge) -> None:
    with drafts.editing(challenge) as draft:
        leftovers.delete_with_files(draft.label_files.filter(key=without_nul(request.POST.get("key", ""))))


def _share(request: HttpRequest, viewer: Viewer) -> str:
    challenge, split = viewer.challenge, request.POST.get("split", "")
    version = versions.working(challenge)
    if split and split not in versions.load_task(version).splits:
        raise Denied("Choose a split that has recordings.", status=400)
    with blobs.storing() as batch:
        files = files_in(request, "file")
        plans = apart.for_challenges.run(parsing.edf_plans, files)
        stored = list(map(batch.store, map(edf_copies.copied, files, plans)))
        suspects = data_files.holding_labels(versions.load_task(version), stored)
        with transaction.atomic():
            added = data_files.add(challenge, version, stored, split, suspects)
            audit.record(challenge, viewer.user, f"Added {counted(len(stored), 'data file')}")
            batch.keep()
    _give_unless_it_needs_asking(request, added)
    notes = [*edf_copies.what_is_removed(plans), *data_files.notes_on(added, version)]
    return " ".join([f"Added {counted(len(stored), 'file')}.", *notes])


def _unshare(request: HttpRequest, viewer: Viewer) -> None:
    for file in viewer.challenge.data_files.filter(pk=whole_number(request.POST.get("files"))):
        leftovers.delete_with_files(DataFile.objects.filter(pk=file.pk))
        audit.record(viewer.challenge, viewer.user, f"Removed the data file {file}")


def protocol(request: HttpRequest, slug: str) -> HttpResponse:
    challenge = organizer_of(request, slug).challenge
    version = versions.working(challenge)
    form = ProtocolForm(request.POST or None, versions.rules_of(version))
    if form.is_bound and version.state == Version.State.PREVIEW:
        form.add_error(None, drafts.PREVIEWING)
    if form.is_valid():
        if form.tables != version.tables:
            with drafts.editing(challenge) as draft:
                draft.tables = form.tables
            messages.success(
                request, "Saved in the draft. It counts once you have reviewed and confirmed it."
            )
        return redirect(_review(slug) if request.POST.get("action") == "review" else request.path)
    return render(request, "challenge/manage/protocol.html", {"form": form, "version": version})

"""Strangers' files are parsed outside the web server, under limits, and a parser cannot cost a lease."""

import re
import sys

import pytest

from tests.made_up import API, EVENTS, PAGE, bundle, output
from tests.making import nested_json, with_a_stray_cell, zipped


def check(site, files):
    parts = [("file", each) for each in files.items()]
    return site.ask("a", "post", API + "phases/test/check/", files=parts)


def peaks(site):
    """The most megabytes that each process has held, and whether it is one that reads files."""
    return [
        (
            int(re.search(r"VmHWM:\s+(\d+)", status)[1]) >> 10,
            b"reader_process" in (folder / "cmdline").read_bytes(),
        )
        for folder in site.process_folders()
        if "VmHWM" in (status := (folder / "status").read_text())
    ]


def test_a_stray_cell_and_nested_json_are_answered_within_200_mb(site):
    site.begin("web")
    for stray in (" ", "checked"):
        book = with_a_stray_cell([["onset", "offset"], *EVENTS["S2"]], "AC1000000", stray)
        answer = check(site, {"S2.xlsx": book, "S12.csv": "onset,offset\n"})
        assert (len(book) < 6000, answer.json()["files"][0]["read_as"]) == (True, "2 events")
    assert "Line 1000000" in answer.json()["notes"][0]
    refused = check(site, {"out.zip": nested_json(1, 30_000_000)})
    assert (refused.status_code, "30,000,000 cells in all" in refused.text) == (400, True)
    assert any(is_reader for _, is_reader in peaks(site))
    assert max(megabytes for megabytes, _ in peaks(site)) < 200


@pytest.mark.long
@pytest.mark.default_set_up
@pytest.mark.parametrize(
    ("setting", "content"),
    [
        ({"BREATHBOARD_TASK_SECONDS": "4"}, lambda: b"0.5\n" * 100_000_000),
        ({"BREATHBOARD_WORKER_MB": "330"}, lambda: b"[" + b"[[0]]," * 2_500_000 + b"0]"),
    ],
    ids=["time", "memory"],
)
def test_a_file_that_exhausts_its_reader_is_refused_and_the_next_is_read(site, setting, content):
    site.environment |= setting | {"BREATHBOARD_WEB_PROCESSES": "1"}
    site.begin("web")
    heavy = content()
    as_labels = bundle(more={"labels/S2.txt": heavy})
    for refused in (
        check(site, {"out.zip": zipped({"S2.txt": heavy})}),
        site.ask("organizer", "post", "/api/v1/challenges/", files={"bundle": as_labels}),
    ):
        assert (refused.status_code, "time or memory" in refused.text) == (400, True)
    assert check(site, output()).ok
    assert site.ask("a", "get", PAGE).ok
    assert max(megabytes for megabytes, is_reader in peaks(site) if not is_reader) < 200


HOLDING_WORKER = """
import ctypes, sys
from breathboard.cli import main
from scoring import pipeline
usual = pipeline.check
# A call through PyDLL keeps the interpreter's lock, as some parsers do.
pipeline.check = lambda *given: ctypes.PyDLL(None).sleep(14) or usual(*given)
main(["worker", "--concurrency", "1"])
"""


@pytest.mark.long
def test_a_lease_does_not_lapse_while_a_parser_holds_the_interpreter(site):
    site.begin("web", "sweep")
    site.launch([sys.executable, "-c", HOLDING_WORKER])
    assert site.settled(site.upload("a").json()["id"])["status"] == "scored"
    log = site.log.read_text()
    assert (float(re.search(r"version 1 in ([\d.]+) s", log)[1]) > 13, "lost its worker" in log) == (
        True,
        False,
    )

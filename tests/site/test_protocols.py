"""Each protocol works all the way: bundle, upload, board, figures, final, report."""

import io

import docx
import pytest

from scoring.model.protocols import PROTOCOLS
from tests.made_up import API, PAGE, PHASES
from tests.making import bundle_files, lines, zipped
from tests.site.world import Person, forget, uploads, work

OWN_FIGURE = {"dcase-psds": "the PSD-ROC curves", "apnea-index": "Bland-Altman"}
SPLITS = {"t1": "test", "t2": "test", "h1": "hidden"}
EVENTS = [(30, 90, "x"), (120, 150, "y"), (180, 270, "x")]


@pytest.mark.default_set_up
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_protocol_works_from_bundle_to_report(db, protocol):
    forget()
    organizer, teams = Person("organizer", may_organize=True), [Person("good"), Person("sample")]
    files = bundle_files(
        dict.fromkeys(SPLITS, 300),
        dict.fromkeys(SPLITS, EVENTS),
        classes=["x", "y"],
        protocol=protocol,
        extra=PHASES,
        columns={"split": SPLITS},
    )
    assert (
        organizer.post("/api/v1/challenges/", {"bundle": uploads({"b.zip": zipped(files)})}).status_code
        == 201
    )
    ids = [team.send("teams/", {"name": team.user.username}).json()["id"] for team in teams]
    organizer.send("finalists/", {"teams": ids}, "put")
    work()
    organizer.send("phases/final/open/", {"minutes": 5})
    perfect = lines(
        [["file", "onset", "offset", "label"], *([name, *event] for name in SPLITS for event in EVENTS)]
    )
    for phase in ("test", "final"):
        for team, handed_in in zip(
            teams,
            ({"all.csv": perfect}, {"s.zip": organizer.get(PAGE + f"{phase}/sample.zip").getvalue()}),
            strict=True,
        ):
            number = team.post(API + f"phases/{phase}/submissions/", {"file": uploads(handed_in)}).json()[
                "id"
            ]
    work()
    for step in ("close", "reveal", "reveal", "publish"):
        assert organizer.send(f"phases/final/{step}/").status_code == 200
    for phase in ("test", "final"):
        board = teams[0].get(API + f"phases/{phase}/leaderboard/").json()
        best = 0 if board["rank_by"] == "event_rate_mae" else 1
        assert [(row["team"], row["metrics"][board["rank_by"]] == best) for row in board["results"]] == [
            ("good", True),
            ("sample", False),
        ]
    page = organizer.get(f"/submissions/{number}/")
    assert ("Class by class" in page.text, len(page.context["figures"])) == (
        True,
        2 + (protocol in OWN_FIGURE),
    )
    assert {
        organizer.get(f"/submissions/{number}/{name}.png")["Content-Type"]
        for name, _ in page.context["figures"]
    } == {"image/png"}
    assert "Class by class" in teams[1].get(f"/submissions/{number}/").text
    assert "100.00" in teams[0].get(PAGE + "final/projector/?results").text
    organizer.get(PAGE + "results/")
    work()
    if protocol in ("dcase", "psg-events"):
        captions = [
            each.text
            for each in docx.Document(io.BytesIO(organizer.get(API + "report.docx").content)).paragraphs
        ]
        assert sum("the truth as stems" in text for text in captions) == 2
    results = organizer.get(PAGE + "results/").text
    assert ("95 % interval" in results, OWN_FIGURE.get(protocol, "Methods") in results) == (True, True)

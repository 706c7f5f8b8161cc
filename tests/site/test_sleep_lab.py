"""From a sleep lab's files to a challenge, and what of them reaches a team."""

import edfio
import pytest

from challenge.data import blobs, data_files, versions
from challenge.models import Challenge
from tests import lab_files as lab
from tests.made_up import API, PAGE, PHASES
from tests.making import bundle_files, zipped
from tests.site.world import Person, forget, uploads, work

DATA = "manage/data/"
APNEA, HYPOPNEA = "Obstructive apnea|Obstructive Apnea", "Hypopnea, 4 %|Hypopnea"
EVENTS = [(20, 45, APNEA), (50, 62, HYPOPNEA), (64, 70, "SpO2 desaturation|SpO2 desaturation")]


@pytest.fixture
def organizer(db):
    forget()
    person = Person("organizer", may_organize=True)
    person.post("/new/", {"title": "Made up", "protocol": "apnea-index", "classes": "RD"})
    return person


def draft():
    return versions.working(Challenge.objects.get())


def events():
    task = versions.load_task(draft())
    return {
        row.name: [(onset // 10**6, task.classes[label]) for onset, _, label in row.events]
        for row in draft().recordings.exclude(label_file="")
    }


def test_names_are_mapped_by_menus_and_survive_the_protocols_form(organizer):
    files = {"n1.edf": lab.edf([(1, 1, "Lights off")], 90), "n1-nsrr.xml": lab.nsrr(EVENTS)}
    said = organizer.press(DATA, "drop", file=uploads(files))
    assert ("no annotations, and no patient" in said, "not taken as labels" in said) == (True, True)
    assert (draft().recordings.get().duration, events()) == (90_000_000, {})
    assert organizer.get(PAGE + DATA).context["names"]["open"] == 3
    organizer.press(DATA, "names-and-rest", name=[APNEA, HYPOPNEA], meant=["own", ""])
    assert events() == {"n1": [(20, "Obstructive apnea")]}
    organizer.press(DATA, "names", name=[HYPOPNEA], meant=["class:Obstructive apnea"])
    form = organizer.get(PAGE + "manage/protocol/").context["form"]
    typed = {field.name: field.value() for field in form if field.value() is not False}
    organizer.post(PAGE + "manage/protocol/", typed | {"severity": "5, 20"})
    task = versions.load_task(draft())
    assert (task.classes, task.protocol.severity, task.ignore_others) == (
        ("Obstructive apnea",),
        (5, 20),
        True,
    )
    assert [onset for onset, _ in events()["n1"]] == [20, 50]
    assert "is no class" in organizer.press(DATA, "names", name=[HYPOPNEA], meant=["class:Other"])


def test_with_no_label_files_the_recordings_own_annotations_are_the_labels(organizer):
    files = {"n1.edf": lab.edf([(20, 45, "RD")], 90), "n2.edf": lab.edf([], 90), "README.txt": "Made up."}
    assert "taken as the labels" in organizer.press(DATA, "drop", file=uploads(files))
    assert events() == {"n1": [(20, "RD")], "n2": []}
    organizer.press(DATA, "drop", file=uploads({"n1.csv": "onset,offset\n5,9\n"}))
    assert events() == {"n1": [(5, "RD")], "n2": []}


def test_a_tier_is_chosen_by_a_tick(organizer):
    grid = lab.text_grid({"first": [(3, 9, "RD")], "second": [(4, 9, "RD")]})
    assert "disagree" in organizer.press(
        DATA, "drop", file=uploads({"n1.edf": lab.edf(None, 90), "n1.TextGrid": grid})
    )
    organizer.press(DATA, "names", has_tiers="", tier=["second"])
    assert events() == {"n1": [(4, "RD")]}


def test_a_wfdb_header_gives_duration_and_rate_and_replaces_no_labels(organizer):
    organizer.press(DATA, "drop", file=uploads({"a01.apn": lab.wfdb([0, 6000], "NA", rate=None)}))
    organizer.press(
        DATA, "drop", file=uploads({"a01.hea": "a01 1 100 12000\n", "a01.dat": bytes(range(256))})
    )
    organizer.press(DATA, "names-and-rest", name=["A"], meant=["class:RD"])
    assert (draft().recordings.get().duration, events()) == (120_000_000, {"a01": [(60, "RD")]})
    assert sorted(Challenge.objects.get().data_files.values_list("name", flat=True)) == ["a01.dat", "a01.hea"]


def test_sleep_time_is_typed_in_the_table_and_kept_by_a_form_without_it(organizer):
    organizer.press(DATA, "list", listing="n1,test,90")
    row = {
        "recording": "n1",
        "split": "test",
        "duration": 90,
        "subject": "",
        "exclude": "",
        "positive_seconds": "",
    }
    organizer.press(DATA, "rows", rate_seconds="1:00", **row)
    organizer.press(DATA, "rows", **row | {"subject": "P"})
    assert (draft().recordings.get().rate_time, draft().recordings.get().subject) == (60_000_000, "P")


def test_no_way_in_lets_an_edfs_annotations_or_patient_reach_a_team_or_its_code(db):
    forget()
    organizer, team = Person("organizer", may_organize=True), Person("a")
    splits, night = {"r1": "train", "t1": "test", "h1": "hidden"}, lab.edf([(20, 45, "RD")], 90)
    files = bundle_files(
        dict.fromkeys(splits, 90), dict.fromkeys(splits, ((20, 45),)), extra=PHASES, columns={"split": splits}
    )
    files |= {"data/t1.edf": night, "data/r1.zip": zipped({"r1.edf": night}), "data/r1.edf": night[:-1]}
    notes = organizer.post("/api/v1/challenges/", {"bundle": uploads({"b.zip": zipped(files)})}).json()[
        "notes"
    ]
    assert [any(words in note for note in notes) for words in ("no patient", "may name a patient")] == [
        True
    ] * 2
    organizer.press(DATA, "share", file=uploads({"t1_b.edf": night}))
    organizer.press(
        DATA, "give", files=" ".join(str(each.pk) for each in Challenge.objects.get().data_files.all())
    )
    challenge = Challenge.objects.get()
    given = [file for split, own in data_files.by_split(challenge).items() if split for file in own]
    assert (
        sorted(map(str, given))
        == sorted(map(str, data_files.for_models(challenge, splits)))
        == ["t1.edf", "t1_b.edf"]
    )
    for file in given:
        with blobs.open_key(file.key) as stream:
            copy = edfio.read_edf(stream.read())
        assert (copy.annotations, copy.patient.name, copy.duration) == ((), "X", 90)
    team.send("teams/", {"name": "Alpha"})
    team.post(API + "phases/test/submissions/", {"file": uploads({"t1.csv": "onset,offset\n20,30\n"})})
    work()
    runs = organizer.get(PAGE + "test/explorer/runs/").json()
    assert (runs["channels"], runs["channel"], runs["sound"]) == (["SpO2", "Flow"], 1, False)
    high = organizer.get(PAGE + "test/explorer/signal/", {"channel": 1, "from": 0, "to": 40_000}).json()[
        "high"
    ]
    assert max(high[len(high) // 2 + 5 :]) < 0.1 < 0.9 < max(high)
    assert organizer.get(PAGE + "test/explorer/signal/", {"channel": 2, "to": 1000}).status_code == 404


def test_names_by_the_rules_of_bids_or_sleep_edf_give_the_subject(organizer):
    names = ["SC4001E0-PSG", "sub-07_run-00_eeg", "sub-07_run-01_eeg"]
    organizer.press(DATA, "drop", file=uploads({f"{name}.edf": lab.edf(None, 90) for name in names}))
    assert list(draft().recordings.values_list("subject", flat=True)) == ["SC400", "sub-07", "sub-07"]

import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from scoring import Refused
from tests.making import word

BOTH = [(18, 45), (85, 116)]
TABLE = [["Onset", "Offset"], [18, 45], [85, 116]]


@pytest.fixture
def read(make):
    def read(*blocks, edit=None):
        bench = make({"S2": 123}, labels={"S2.docx": word(*blocks, edit=edit)})
        return bench.truth()["S2"], " ".join(bench.bundle.notes)

    return read


@pytest.mark.parametrize(
    "blocks",
    [
        [TABLE],
        [TABLE[1:]],
        [
            [
                ["Patient S2"],
                ["No.", "Start time", "End time", "Duration"],
                [1, "00:18", "00:45", 27],
                [2, "1:25", "1:56", 31],
                ["Total", "", "", 58],
            ]
        ],
        [
            [
                ["Event", "Start (s)", "End (s)"],
                ["1.", 18, 45],
                ["2.", 85, 116],
                ["Total: 2 events, 58 s"],
                ["", "", ""],
            ]
        ],
        [[["", "Time", "Time"], ["#", "From", "To"], [1, "18 s", "45 s"], [2, "1 min 25 s", "1'56\""]]],
        [[[1, "00:18", "00:45", "apnea"], [2, "01:25", "01:56", "airway obstruction"]]],
        [
            [
                ["Type", "Onset", "Duration", "Comment"],
                ["Apnea", 18, 27, "jaw thrust"],
                ["Breath-holding", 85, 31, ""],
            ]
        ],
        [[["No.", "Interval"], [1, "00:18 – 00:45"], [2, "85-116"]]],
        [[["Subject", "RD intervals"], ["S2", "18-45, 85-116"]]],
        [[["Start", "End", "Start", "End"], [18, 45, 85, 116]]],
        [[["Start", "End"], ["18\n85", "45\n116"]]],
        [[["Onset", 18, 85], ["Offset", 45, 116]]],
        [TABLE[:2], "continued", [TABLE[0], TABLE[2]]],
        [[*TABLE[:2], TABLE[0], TABLE[2]]],
        [
            [
                ["ردیف", "زمان پایان (ثانیه)", "زمان شروع (ثانیه)"],
                ["۱", "۴۵", "۱۸"],
                ["۲", "١١٦", "٨٥"],
                ["جمع", "", "۵۸"],
            ]
        ],
        [[["از", "تا"], ["\u200f۰۰:۱۸", "۰۰:۴۵"], ["۰۱:۲۵", "۰۱:۵۶"]]],
        [[["Age", 54], ["Weight", 70]], TABLE, [["Drug", "Start", "End"], ["Propofol", "00:10", "01:40"]]],
        ["Respiratory depression intervals", "00:18 – 00:45", "01:25—01:56"],
        [
            "Patient S2, age 45-60, seen 2024-05-12",
            "Recording from 00:00 to 02:03",
            "1) apnea from 18 s to 45 s",
            "2) 85 to 116 seconds",
        ],
        [
            "Apnea occurred between 18 and 45 s. Normal breathing from 45 to 85 s. "
            "A second episode began at 85 s for 31 s."
        ],
        ["RD: 18-45, 85-116", "Excluded:", "0 - 10"],
        ["Onset: 18", "Offset: 45", "Onset: 01:25, Offset: 01:56"],
        ["1- 18 - 45", "2- 85 - 116"],
        ["Event 1: 0:18-0:45 (27 s)", "Event 2: 1:25-1:56 (31 s)"],
        ["Onset\tOffset", "18\t45", "85\t116"],
        ["۱- آپنه از ثانیه ۱۸ تا ثانیه ۴۵", "۲- از ۰۱:۲۵ الی ۰۱:۵۶"],
        [TABLE[:2], "Another apnea: 01:25 - 01:56"],
        ["Sedation report", "Heart rate (HR): 80", "18-45", "85-116 jaw thrust"],
        [
            "Apnea 00:18 - 00:45 (no airflow), SpO2 85-90%",
            "Total obstruction 85-116",
            "BIS 60-80",
            "Duration: 00:00 - 02:03",
        ],
        ["RD 18-45, normal 45-85, RD 85-116", "These stretches were excluded because of noise", "50-60"],
        ["At 00:18, apnea lasting 27 seconds", "۸۵ لغایت ۱۱۶ بدون تنفس"],
        [[["Start", "End", "Apnea"], [18, 45, "Yes"], [45, 85, "No"], [85, 116, "Yes"]]],
        [[["Start", "End", "Comment"], [18, 45, ""], [50, 60, "artefact, exclude"], [85, 116, ""]]],
        [
            [["Start", "End", "Lowest SpO2"], [18, 45, 88], [85, 116, 90], ["Number of events", 2, ""]],
            "No other events.",
        ],
        [[["Start 1", "End 1", "Start 2", "End 2"], [18, 45, 85, 116]]],
        [[["Start min", "Start sec", "End min", "End sec"], [0, 18, 0, 45], [1, 25, 1, 56]]],
        [[["Start (min.sec)", "End (min.sec)"], ["0.18", "0.45"], ["1.25", "1.56"]]],
        [[["", "Event 1", "Event 2"], ["Start", 18, 85], ["End", 45, 116]]],
        [[["Apnea", "Normal breathing"], ["18-45", "0-18"], ["85-116", "45-85"]]],
    ],
)
def test_the_events_are_found_however_they_were_typed(read, blocks):
    assert read(*blocks)[0] == BOTH


@pytest.mark.parametrize(
    "blocks",
    [
        ["None"],
        ["Patient S2", "No respiratory depression was observed."],
        ["RD events: 0"],
        ["The patient did not have any apnea."],
        ["آپنه مشاهده نشد"],
        [TABLE[:1]],
        [[TABLE[0], ["-", "-"]]],
        [[TABLE[0], ["No events"]]],
        [[["Age", 54], ["Weight", 70]], "No events."],
    ],
)
def test_a_document_may_say_that_there_were_none(read, blocks):
    assert read(*blocks)[0] == []


@pytest.mark.parametrize(
    "unused",
    [
        "Possible apnea at 01:10",
        "Artefact from 00:50 to 00:55",
        "The probe came loose from 50 to 55",
        [["Drug", "Time"], ["Propofol", "00:50"]],
    ],
)
def test_a_time_that_is_not_used_is_reported(read, unused):
    events, notes = read(TABLE, unused)
    assert (events, "looks like a time and was not used" in notes) == (BOTH, True)


def test_split_runs_and_tracked_changes_are_read_as_accepted(read):
    def edit(document):
        who = f'{nsdecls("w")} w:id="1" w:author="x"'
        cell = document.tables[0].cell(1, 1).paragraphs[0]
        cell.add_run("4")
        cell._p.append(parse_xml(f"<w:del {who}><w:r><w:delText>9</w:delText></w:r></w:del>"))
        cell._p.append(parse_xml(f"<w:ins {who}><w:r><w:t>5</w:t></w:r></w:ins>"))
        document.tables[0].rows[2]._tr.get_or_add_trPr().append(parse_xml(f"<w:del {who}/>"))
        document.add_paragraph().add_run("apnea 60 - 70").font.strike = True

    events, notes = read([TABLE[0], [18, ""], [50, 55], TABLE[2]], edit=edit)
    assert (events, "“apnea 60 - 70” is struck out" in notes) == (BOTH, True)


def test_a_right_to_left_table_without_a_heading_may_have_the_end_first(read):
    def edit(document):
        document.tables[0]._tbl.tblPr.append(parse_xml(f"<w:bidiVisual {nsdecls('w')}/>"))

    assert read([[45, 18], [116, 85]], edit=edit)[0] == BOTH


def test_one_document_may_hold_several_recordings(make):
    document = word("Patient S1", TABLE[:2], "Patient S2", "85 - 116", "Patient S3", "No events")
    bench = make({"S1": 99, "S2": 123, "S3": 9}, labels={"all.docx": document})
    assert bench.truth() == {"S1": BOTH[:1], "S2": BOTH[1:], "S3": []}


def test_events_under_an_unknown_recording_are_not_given_to_the_one_above(make):
    with pytest.raises(Refused, match=r"“S3”.* is no recording"):
        make({"S1": 99}, labels={"all.docx": word("S1", "64-88", "S3", "1-5")})


def test_a_row_described_as_normal_is_not_taken_for_an_event(read):
    with pytest.raises(Refused, match=r"“normal breathing”.* is not a class"):
        read([["Start", "End", "Type"], [18, 45, "apnea"], [45, 85, "normal breathing"]])

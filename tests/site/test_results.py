import io
import re

import docx
import numpy as np
import pytest
import soundfile
from django.core.management import call_command

from challenge.models import Team
from submissions.models import Worker
from tests.made_up import API, PAGE, bundle
from tests.making import saved
from tests.site.world import World, forget, refusal, uploads, work


def report_of(world):
    world.organizer.get(PAGE + "results/")
    work()
    document = docx.Document(io.BytesIO(world.organizer.get(API + "report.docx").content))
    captions = [each.text.split(".")[0] for each in document.paragraphs if each.style.name == "Caption"]
    return document, captions


def numbered(captions, kind):
    return [caption.removeprefix(f"{kind} ") for caption in captions if caption.startswith(kind)]


def test_the_report_leads_with_the_winner_and_numbers_in_order(world):
    assert report_of(world)[1] == ["Table 1", "Figure 1"]
    for late, (key, name) in enumerate(zip("abc", ("=1+1", "<b> & $x_1$", "نفس تازه"), strict=True)):
        Team.objects.filter(pk=world.ids[key]).update(name=name)
        world.hand_in(key, late=late)
    world.choose("abc")
    world.play_round(a=2, b=1, c=3)
    world.vote("judge1")
    assert "not published yet. So far =1+1 leads" in report_of(world)[0].paragraphs[3].text
    world.step("reveal", "reveal", "reveal", "publish")
    document, captions = report_of(world)
    assert [each.text for each in document.paragraphs[3:5]] == [
        "=1+1 won, with 14 points from the judges, ahead of <b> & $x_1$ (11) and نفس تازه (5).",
        "Final: <b> & $x_1$ ranked first of 3 teams, with F1 of 98.17 %. "
        "The 95 % interval of its lead over =1+1 excludes 0. That holds for these recordings only.",
    ]
    assert numbered(captions, "Table") == [*"1234", *(f"S{number}" for number in range(1, 8))]
    assert numbered(captions, "Figure") == [*"123456", "S1"]
    tables = [[[cell.text for cell in row.cells] for row in table.rows] for table in document.tables]
    assert tables[0][1] == ["1", "=1+1", "3", "3", "2", "3", "3", "14"]
    assert [row[1] for row in tables[3][1:]] == [
        "B: <b> & $x_1$",
        "A: =1+1",
        "C: نفس تازه",
        "Always positive",
        "Never positive",
        "Chance",
    ]
    assert document.tables[0].cell(3, 1).paragraphs[0].runs[0].font.rtl
    assert any("2 subjects cannot support an interval" in each.text for each in document.paragraphs)


def test_an_organizer_chooses_the_phases_and_every_figure_keeps_its_address(final):
    final.play_round(a=2, b=1, c=3)
    page = final.organizer.press("results/", "phases", phase=["final"])
    work()
    contents = re.findall(r'<a href="#(part-\d+)">(.*?)</a>', page)
    assert [title for _, title in contents][:5] == [
        "The result",
        "Data",
        "Methods",
        "Results: Final",
        "Supplement",
    ]
    assert all(f'id="{anchor}"' in page for anchor, _ in contents)
    assert not any("Test:" in each.text for each in report_of(final)[0].paragraphs)
    final.organizer.get(PAGE + "results/figures/test-bars.svg")
    work()
    for key in ("waveforms", "test-bars", "test-intervals", "final-curves", "final-stems"):
        assert final.organizer.get(PAGE + f"results/figures/{key}.svg").status_code == 200, key


def test_with_no_worker_the_report_says_what_it_lacks(final):
    Worker.objects.all().delete()
    assert "still being computed" in refusal(final.organizer.get(API + "report.docx"), 503)


@pytest.mark.parametrize(("kind", "mark"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_figures_come_in_three_formats(final, kind, mark):
    assert final.organizer.get(PAGE + f"results/figures/test-bars.{kind}").content.startswith(mark)


def test_released_results_keep_to_the_boards_own_visibility(final):
    final.set_phase("test", board="organizers")
    final.set_phase("final", anonymous=True)
    final.play_round(a=1, b=2, c=3)
    final.step("reveal", "reveal", "reveal", "publish")
    final.organizer.send("release/")
    page = final["visitor"].get(PAGE + "results/").text
    assert ("Results: Final" in page, "Results: Test" in page, "Alpha" in page) == (True, False, False)


def test_the_schema_is_valid_and_the_migrations_are_complete(db, client):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    call_command("makemigrations", "--check", "--dry-run", stdout=io.StringIO())
    assert (
        "/api/v1/challenges/{slug}/phases/{phase}/submissions/"
        in client.get("/api/v1/schema/").json()["paths"]
    )


def test_half_copied_audio_in_a_bundle_costs_the_report_only_its_first_figure(db):
    flac = saved(soundfile.write, np.random.default_rng(0).random(211 * 800) / 2, 800, format="FLAC")
    forget()
    world = World(bundle(more={"data/S5.flac": flac[: len(flac) // 8]}))
    report = docx.Document(io.BytesIO(world.organizer.get(API + "report.docx").content))
    assert any("audio of S5 cannot be read" in paragraph.text for paragraph in report.paragraphs)
    assert "cut off" in world.organizer.press("manage/data/", "drop", file=uploads({"S5.flac": flac[:-9999]}))

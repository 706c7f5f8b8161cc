"""What each release offered and stored still works. Its fixtures were made by its own code."""

import io
import json
import zipfile

import docx
import pytest

from tests.made_up import API, PAGE
from tests.making import write, zipped
from tests.releases.answers import TOKENS, SignedIn, answer, differences, releases, surface_of
from tests.releases.surface import broken

each_release = pytest.mark.parametrize("release", releases(), ids=lambda folder: folder.name)


def recorded(release):
    return json.loads((release / "answers.json").read_text())


def assert_whole(site, release):
    """It answers as it did, and then goes on with its work."""
    site.tokens, then = TOKENS, recorded(release)
    site.start("web")
    site.wait_until_well("database")
    now = {
        who: {address: answer(site, who, address) for address in own}
        for who, own in then["by_person"].items()
    }
    assert differences(then["by_person"], now) == []
    organizer = SignedIn(site, "organizer")
    assert "A made-up report by team a" in organizer.open("/documents/1/")
    assert "S2 has changed" in organizer.open(PAGE)
    assert "Listened again" in organizer.open(PAGE + "manage/log/")
    assert "differently" not in organizer.open(PAGE + "manage/")
    site.start("worker")
    site.start("sweep")
    assert differences(then["queued"]["metrics"], site.settled(then["queued"]["id"])["metrics"]) == []


@each_release
@pytest.mark.default_set_up
@pytest.mark.from_nothing
def test_a_releases_data_folder_opens_whole(site, release):
    zipfile.ZipFile(release / "site.zip").extractall(site.folder / "data")
    assert_whole(site, release)
    # This reads the cells that the release stored.
    report = docx.Document(io.BytesIO(site.ask("organizer", "get", API + "report.docx").content))
    assert "Team a" in " ".join(cell.text for table in report.tables for cell in table.columns[1].cells)


@each_release
@pytest.mark.from_nothing
def test_a_releases_backup_is_restored_whole_and_its_bundle_imports(site, release, tmp_path):
    site.run("restore", release / "backup.zip")
    assert_whole(site, release)
    then, archive = recorded(release)["offline"], zipfile.ZipFile(release / "bundle.zip")
    folder = write(tmp_path / "scores", then["files"])
    offline = site.run("score", release / "bundle.zip", folder, "--split=test", "--json")
    assert differences(then["result"], json.loads(offline.stdout)) == []

    renamed = {name: archive.read(name) for name in archive.namelist()}
    renamed["challenge.toml"] = renamed["challenge.toml"].replace(b'"made-up"', b'"again"')
    site.ask("organizer", "post", "/api/v1/challenges/", files={"bundle": zipped(renamed)}).raise_for_status()
    api, parts = "/api/v1/challenges/again/", [("file", each) for each in then["files"].items()]
    site.ask("a", "post", api + "teams/", json={"name": "Again"}).raise_for_status()
    told = site.settled(site.ask("a", "post", api + "phases/test/submissions/", files=parts).json()["id"])
    assert differences(then["result"], told) == []
    assert answer(site, "organizer", api + "bundle.zip")["files"].keys() >= {
        name for name in renamed if not name.startswith("originals/")
    }


@each_release
@pytest.mark.default_set_up
def test_no_released_route_key_flag_name_column_or_migration_has_changed(site, release):
    released = set((release / "surface.txt").read_text().splitlines())
    assert broken(released, set(surface_of(site).splitlines())) == []


def test_a_loss_or_a_new_demand_is_a_break_and_an_addition_is_none():
    released = {"command score", "command score: --json is a flag"}
    assert broken(released, {"command score"}) == ["lost: command score: --json is a flag"]
    assert broken(released, released | {"command score: --x is required"}) == [
        "new: command score: --x is required"
    ]
    assert broken(released, released | {"command run", "command run: --x is required"}) == []
    assert differences({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}], "d": 3}) == []
    assert differences({"a": [{"b": 1}], "c": 2}, {"a": [{"b": 0}]}) == [
        "/a/0/b was 1, and is 0",
        "/c is gone",
    ]

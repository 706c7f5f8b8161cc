"""Makes a release's fixtures with that release's own code: make record-release NAME=2 COMMIT=HEAD

Everything in them is made up. The site is driven over HTTP, since modules move between releases.
"""

import io
import json
import re
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from tests.made_up import API, DURATIONS, EVENTS, PAGE, PHASES, bundle, output
from tests.making import column, lines, mask, write, zipped
from tests.releases.answers import FOLDER, PASSWORD, SLUGS, TOKENS, SignedIn, answer, surface_of
from tests.running.sites import Site
from tests.servers import until

# The wording of notes may change, and readings name a folder of the moment.
WORDED = ("notes", "bundle_notes", "readings")
CAST = f"""
import hashlib
from challenge.models import Token, User
for name, token in {TOKENS!r}.items():
    user = User.objects.create_user(name, password={PASSWORD!r}, is_superuser=name == "organizer")
    Token.objects.create(user=user, name="Made up", digest=hashlib.sha256(token.encode()).hexdigest())
"""
# Five scores a second, so that options, curves and stored scores all play a part.
SCORES = {
    f"{name}.csv": column(
        0.2 + 0.6 * mask(DURATIONS[name], [(a + 1, b) for a, b in EVENTS[name]], rate=5), "score"
    )
    for name in ("S2", "S12")
}


def ask(site, who, method, address, **arguments):
    response = site.ask(who, method, address, **arguments)
    assert response.ok, response.text
    return response.json() if response.content else None


def hand_in(site, who, files, phase="test", api=API, **options):
    parts = [("file", each) for each in files.items()]
    return ask(site, who, "post", f"{api}phases/{phase}/submissions/", files=parts, data=options)["id"]


def add_challenge(site, slug):
    archive = zipfile.ZipFile(io.BytesIO(bundle(PHASES)))
    files = {name: archive.read(name) for name in archive.namelist()}
    files["challenge.toml"] = files["challenge.toml"].replace(b'"made-up"', f'"{slug}"'.encode())
    ask(site, "organizer", "post", "/api/v1/challenges/", files={"bundle": zipped(files)})
    api = f"/api/v1/challenges/{slug}/"
    ask(site, "organizer", "post", api + "judges/", json={"username": "judge"})
    return {
        name: ask(site, name, "post", api + "teams/", json={"name": f"Team {name}"})["id"] for name in "abc"
    }


def correct_labels(site):
    """S2's first event turns out to be a second later."""
    press, events = SignedIn(site, "organizer").press, EVENTS | {"S2": [(19, 46), (85, 116)]}
    rows = [
        ["recording", "onset", "offset"],
        *([name, *event] for name, own in events.items() for event in own),
    ]
    press(PAGE + "manage/data/", action="drop", files={"file": ("labels.csv", lines(rows))})
    press(PAGE + "manage/review/", action="confirm", edits=1, reason="Listened again")
    until(lambda: site.jobs("queued") + site.jobs("running") == 0)
    assert "In force" in press(PAGE + "manage/review/", action="apply").text
    press(PAGE + "manage/announcements/", title="Labels corrected", body="S2 has changed.")


def run_final(site, teams):
    final = API + "phases/final/"
    ask(site, "organizer", "put", API + "finalists/", json={"teams": list(teams.values())})
    ask(site, "organizer", "post", final + "open/", json={"minutes": 10})
    for name, late in zip(teams, (3, 1, 7), strict=True):
        site.settled(hand_in(site, name, output("hidden", late), "final"))
        document = {"file": ("report.pdf", f"%PDF-1.4 A made-up report by team {name}")}
        ask(site, name, "post", API + "documents/", files=document, data={"kind": "final"})
    for step in ("close", "reveal", "reveal", "reveal"):
        ask(site, "organizer", "post", f"{final}{step}/")
    points = {
        key: dict(zip(teams.values(), (2, 1, 3), strict=True))
        for key in ("innovation", "report", "presentation")
    }
    ask(site, "judge", "put", API + "ballot/", json={"points": points})
    ask(site, "organizer", "post", API + "deliberate/")
    ask(site, "organizer", "post", final + "publish/")


def addresses(submissions):
    yield "/api/v1/challenges/"
    for slug in SLUGS:
        api = f"/api/v1/challenges/{slug}/"
        yield from (api + route for route in ("", "data/", "standings/", "starter-kit.zip", "bundle.zip"))
        for phase in ("test", "final"):
            yield from (f"{api}phases/{phase}/leaderboard/", f"/challenges/{slug}/{phase}/leaderboard.csv")
    yield from (f"{API}data/{number}/" for number in range(1, 6))
    yield from (f"/api/v1/submissions/{number}/" for number in range(1, submissions + 1))
    yield "/api/v1/submissions/1/?version=1"


def pack(data, archive):
    """Without its secret key, sessions or caches."""
    database = next(data.glob("*.sqlite3"))
    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        connection.executescript("DELETE FROM django_session; PRAGMA wal_checkpoint(TRUNCATE); VACUUM;")
    files = [
        database,
        *(path for folder in ("files", "queue") for path in (data / folder).rglob("*") if path.is_file()),
    ]
    archive.write_bytes(zipped({path.relative_to(data).as_posix(): path.read_bytes() for path in files}))


def record(site, kept):
    site.tokens = TOKENS
    site.start("web")
    site.wait_until_well("database")
    site.shell(CAST)
    worker = site.start("worker")
    site.wait_until_well()
    teams = add_challenge(site, SLUGS[0])
    site.settled(hand_in(site, "a", SCORES, rate=5, threshold=0.6))
    for name, files in (("b", output(late=2)), ("c", output(late=9)), ("c", {"S2.csv": "1\nx\n"})):
        site.settled(hand_in(site, name, files))
    correct_labels(site)
    run_final(site, teams)
    add_challenge(site, SLUGS[1])
    running = f"/api/v1/challenges/{SLUGS[1]}/"
    scored = site.settled(hand_in(site, "a", output(late=4), api=running))
    site.kill(worker)
    queued = hand_in(site, "b", output(late=4), api=running)

    (kept / "bundle.zip").write_bytes(site.ask("organizer", "get", API + "bundle.zip").content)
    folder = write(site.folder / "scores", SCORES)
    result = json.loads(site.run("score", kept / "bundle.zip", folder, "--split=test", "--json").stdout)
    told = {
        "by_person": {
            who: {address: answer(site, who, address) for address in addresses(queued)}
            for who in ("visitor", "a", "judge", "organizer")
        },
        # It has the same files as the one before it.
        "queued": {"id": queued, "metrics": scored["metrics"]},
        "offline": {
            "files": SCORES,
            "result": {key: value for key, value in result.items() if key not in WORDED},
        },
    }
    (kept / "answers.json").write_text(json.dumps(told, indent=1) + "\n")
    (kept / "surface.txt").write_text(surface_of(site))
    site.run("backup", kept / "backup.zip")
    (kept / "backup.zip").chmod(0o644)
    site.kill()
    pack(site.folder / "data", kept / "site.zip")


def main(name, commit):
    kept = FOLDER / name
    if kept.exists() or not re.fullmatch(r"[\w.]+", name):
        sys.exit(f"{kept} exists, or is no plain name. A release's fixtures are never made again.")
    with tempfile.TemporaryDirectory() as folder:
        source, made = Path(folder, "source"), Path(folder, name)
        packed = subprocess.check_output(["git", "archive", commit], cwd=FOLDER.parents[1])
        tarfile.open(fileobj=io.BytesIO(packed)).extractall(source, filter="data")  # noqa: SIM115
        made.mkdir()
        with Site(Path(folder, "site"), PYTHONPATH=str(source)) as site:
            assert str(source) in site.shell("import scoring; print(scoring.__file__)")
            record(site, made)
        write(kept, {path.name: path.read_bytes() for path in made.iterdir()})
    (kept / "commit.txt").write_bytes(subprocess.check_output(["git", "rev-parse", commit], cwd=FOLDER))
    print(f"Recorded {kept}. Commit it.")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Puts the demo into an empty site, once."""

import json
import secrets
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import transaction
from django.utils import timezone

from breathboard.data_folder import write_private
from breathboard.demo import kept_audio, lung_sounds, respiratory
from breathboard.demo.making import Files, MadeUp, report
from challenge import lifecycle
from challenge.access import Viewer
from challenge.data import blobs, bundles
from challenge.models import Challenge, User
from challenge.people import accounts, questions, staff, teams
from judging import documents, finalists
from scoring import Options
from scoring.bundle.samples import zip_of
from scoring.model.problems import refusal
from submissions import baselines, intake
from submissions.models import WAITING, Submission
from submissions.runs import runners

JUDGES = ["judge1", "judge2", "judge3"]
TEAMS = {
    f"team-{letter}": name
    for letter, name in zip(
        "abcdefghijkl",
        (
            "Tidal Volume",
            "Quiet Airway",
            "Second Wind",
            "Mel and Stride",
            "نفس تازه",
            "Glottal Stop",
            "Slow Wave",
            "Open Circuit",
            "Baseline Drift",
            "Dead Space",
            "Night Shift",
            "Flat Line",
        ),
        strict=True,
    )
}


def _accounts_file() -> Path:
    return settings.DATA_DIR / "demo-accounts.json"


def _files_folder() -> Path:
    return settings.DATA_DIR / "demo-files"


def load_once() -> None:
    if Challenge.objects.filter(slug=respiratory.SLUG).exists() and _accounts_file().exists():
        return
    if User.objects.exists():
        raise refusal(
            "This site already has accounts, so the demo was not added. Give it its own --data-dir."
        )
    passwords = {name: secrets.token_urlsafe(9).replace("-", "x") for name in ("organizer", *JUDGES, *TEAMS)}
    # Random passwords need no slow hash, and Django strengthens each at its first use.
    hasher = PBKDF2PasswordHasher()
    hashes = [hasher.encode(password, hasher.salt(), iterations=10_000) for password in passwords.values()]
    with transaction.atomic():
        users = {
            name: User.objects.create(username=name, password=hashed, is_superuser=name == "organizer")
            for name, hashed in zip(passwords, hashes, strict=True)
        }
        for each in (respiratory.make(), lung_sounds.make(), kept_audio.make()):
            _stage(each, users)
        sign_in = {
            name: {"password": passwords[name], "token": accounts.make_token(user, "Demo")}
            for name, user in users.items()
        }
        write_private(_accounts_file(), json.dumps(sign_in, indent=2))


def _save(name: str, files: Files) -> Path:
    path = _files_folder() / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(zip_of(files.items()))
    return path


def _stage(made_up: MadeUp, users: dict[str, User]) -> None:
    organizer = users["organizer"]
    for name, files in made_up.final_files.items():
        _save(f"{made_up.slug}/{name}", files)
    samples = {
        f"data/hidden/sample-output-{name}": zip_of(files.items())
        for name, files in made_up.final_files.items()
    }
    version = bundles.import_bundle(
        blobs.in_memory("bundle.zip", zip_of((made_up.bundle | samples).items(), packed=False)), organizer
    )
    _save(
        f"{made_up.slug}/bundle.zip",
        {name: content for name, content in made_up.bundle.items() if not name.startswith("data/")},
    )
    challenge = version.challenge
    lifecycle.make_current(version, organizer, "The demo's made-up data")
    for name in JUDGES:
        staff.appoint(challenge, users[name], "judge", organizer)
    formed, phase = [], challenge.phases.get(slug="test")
    # Dated yesterday, so that each team still has today's uploads.
    yesterday = timezone.now() - timedelta(days=1, hours=3)
    for number, ((username, name), (files, options)) in enumerate(
        zip(TEAMS.items(), made_up.uploads, strict=False)
    ):
        team, user = teams.form(challenge, users[username], name), users[username]
        if not team.approved:
            teams.approve(team, organizer)
        sources = [blobs.in_memory(*each) for each in files.items()]
        intake.accept_for(
            team,
            user,
            phase,
            intake.Upload(
                sources,
                Options(**options),
                yesterday + timedelta(minutes=11 * number),
                method=made_up.methods[number] if made_up.methods else "",
            ),
        )
        for kind in ("preliminary", "final")[: 1 + (number < challenge.finalists)]:
            documents.hand_in(team, kind, blobs.in_memory(f"{kind}-report.docx", report(name)), user)
        formed.append(team.pk)
    if phase.takes_code:
        baselines.add_starter_model(phase, organizer)
    finalists.choose(challenge, formed[: challenge.finalists], organizer)
    challenge.announcements.create(
        title="The finalists are chosen", body="The live round starts when an organizer opens it."
    )
    asked = questions.ask(
        Viewer(users["team-b"], challenge), "May we train on other public data?", "", private=False
    )
    questions.answer(asked, "Yes. Name it in your report.", organizer, publish=True)


def is_scored() -> bool:
    """With no sandbox, models would wait for ever."""
    waiting = Submission.objects.filter(status__in=WAITING)
    has_no_sandbox = runners.why_none() not in ("", runners.NONE_RUNS)
    return not (waiting.filter(run=None) if has_no_sandbox else waiting).exists()


def sign_ins() -> str:
    rows = [
        f"  {name:<10} {secret['password']}"
        for name, secret in json.loads(_accounts_file().read_text()).items()
    ]
    return "\n".join(
        [
            "The demo's data and teams are made up. Sign in as:",
            *rows,
            f"Tokens are in {_accounts_file()}",
            f"Files for the final are in {_files_folder()}",
            "",
        ]
    )

"""A fixed cast of users around the made-up challenge. The worker's own task runs in this process."""

import io
import re
import zipfile
from copy import deepcopy
from datetime import timedelta
from functools import cache
from html import unescape

from django.core.cache import caches
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F
from django.test import Client
from django.utils.html import strip_tags

from challenge import throttle
from challenge.data import versions
from challenge.models import Challenge, Phase, User
from challenge.people import accounts
from judging.models import Analysis
from judging.results import analyses
from submissions import leaderboard
from submissions.runs import queue as runs
from submissions.runs.runner import Runner
from submissions.worker import queue, tasks
from submissions.worker.workers import heartbeat
from tests.made_up import API, PAGE, bundle, output

NAMES = {"a": "Alpha", "b": "Beta", "c": "Gamma", "d": "Delta"}
JUDGES = ("judge1", "judge2", "judge3")


def forget():
    """Rows are rolled back between tests, so their ids come round again."""
    for cached in (versions.task_of, versions.truth_of, versions.reference_of, versions._usual_shares):
        cached.cache_clear()
    leaderboard._kept.clear()
    throttle._counts.clear()
    caches["local"].clear()


def unzipped(response):
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def uploads(files):
    return [
        SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        for name, content in files.items()
    ]


@cache
def runner():
    started = Runner()
    started.check()
    assert started.problem == ""
    return started


def work():
    heartbeat.beat()
    while runs.due().exists():
        runner().do_next()
    while queue.due().exists():
        tasks.score(0)
    for pk in Analysis.objects.values_list("pk", flat=True):
        analyses.run(pk)


def refusal(response, status):
    assert response.status_code == status, response.content
    return " ".join(error["message"] for error in response.json()["errors"])


class Person(Client):
    """Signed in for pages, and with a token for the API."""

    def __init__(self, name, **flags):
        self.user = User.objects.create_user(name, f"{name}@example.org", "a long password", **flags)
        super().__init__(headers={"Authorization": f"Token {accounts.make_token(self.user, 'Test')}"})
        self.force_login(self.user)

    def __deepcopy__(self, memo):
        """The same person in a client that has made no request yet."""
        twin = Person.__new__(Person)
        Client.__init__(twin, headers=self.headers)
        twin.user, twin.cookies = deepcopy(self.user), deepcopy(self.cookies)
        return twin

    def send(self, route, data=None, method="post"):
        return getattr(self, method)(API + route, data or {}, content_type="application/json")

    def press(self, page, action, **fields):
        """Presses a button, agrees to what is asked, and returns the text of the page that follows."""
        address, fields = page if page.startswith("/") else PAGE + page, {"action": action, **fields}
        text = self.post(address, fields, follow=True).text
        if asked := re.search(r'name="agreed" value="(\w+)"', text):
            return self.post(address, fields | {"agreed": asked[1]}, follow=True).text
        return text

    def is_asked(self, page, action, **fields):
        """Presses a button, and returns the sentences of the question that follows, unanswered."""
        text = self.post(PAGE + page, {"action": action, **fields}, follow=True).text
        question = re.search(r"data-asks>(.*?)</form>", text, re.DOTALL)
        paragraphs = re.findall(r"<p>(.*?)</p>", question[1]) if question else []
        return [unescape(strip_tags(each)) for each in paragraphs]


class World(dict):
    def __init__(self, content=None):
        super().__init__(visitor=Client(), organizer=Person("organizer", may_organize=True))
        self.update({name: Person(name) for name in (*NAMES, *JUDGES, "newcomer")})
        self.organizer = self["organizer"]
        assert (
            self.organizer.post(
                "/api/v1/challenges/", {"bundle": uploads({"b.zip": content or bundle()})}
            ).status_code
            == 201
        )
        self.ids = {key: self[key].send("teams/", {"name": name}).json()["id"] for key, name in NAMES.items()}
        for judge in JUDGES:
            assert self.organizer.send("judges/", {"username": judge}).status_code == 201

    @property
    def challenge(self):
        return Challenge.objects.get(slug="made-up")

    def set_phase(self, slug, **fields):
        Phase.objects.filter(slug=slug).update(**fields)
        self.challenge.boards_changed()

    def let_pass(self, minutes):
        """Moves the round into the past, which is the same to it as moving the clock on."""
        self.set_phase(
            "final",
            **{name: F(name) - timedelta(minutes=minutes) for name in ("started_at", "ends_at", "paused_at")},
        )

    def upload(self, who, phase="test", late=0, files=None, route="submissions", headers=None, **options):
        files = files or output("hidden" if phase == "final" else phase, late)
        return self[who].post(
            f"{API}phases/{phase}/{route}/", {"file": uploads(files), **options}, headers=headers
        )

    def hand_in(self, who, *args, **kwargs):
        response = self.upload(who, *args, **kwargs)
        assert response.status_code == 202, response.content
        work()
        return self.told(who, response.json()["id"])

    def told(self, who, submission_id):
        return self[who].get(f"/api/v1/submissions/{submission_id}/").json()

    def board(self, who="visitor", phase="test"):
        return [
            (row["rank"], row["team"])
            for row in self[who].get(f"{API}phases/{phase}/leaderboard/").json()["results"]
        ]

    def choose(self, teams):
        return self.organizer.send("finalists/", {"teams": [self.ids[team] for team in teams]}, "put")

    def step(self, *names, **data):
        heartbeat.beat()
        for name in names:
            response = self.organizer.send(f"phases/final/{name}/", {"minutes": 10} | data)
        return response

    def play_round(self, **late):
        self.step("open")
        for team, seconds in late.items():
            self.hand_in(team, "final", late=seconds)
        assert self.step("close").status_code == 200

    def vote(self, judge, order="abc", reason="", **orders):
        """`order` goes from the best down, on each criterion that is not named."""
        points = {
            criterion: dict(zip((self.ids[team] for team in own), range(len(own), 0, -1), strict=True))
            if isinstance(own, str)
            else own
            for criterion, own in (
                dict.fromkeys(("innovation", "report", "presentation"), order) | orders
            ).items()
        }
        return self[judge].send("ballot/", {"points": points, "reason": reason}, "put")

    def log(self):
        return [(entry.who, entry.what, entry.why) for entry in self.challenge.audit_log.all()]

    def phase_form(self, slug, **changes):
        """The address of a phase's form, and its fields as they would be sent."""
        page = f"manage/phases/{Phase.objects.get(slug=slug).pk}/"
        initial = self.organizer.get(PAGE + page).context["form"].initial
        return page, {
            name: value for name, value in initial.items() if value is not None and value is not False
        } | changes

    def downloads(self, who):
        return [file["name"] for file in self[who].get(API + "data/").json().get("results", [])]

    def protocol_form(self, **changes):
        form = self.organizer.get(PAGE + "manage/protocol/").context["form"]
        return {name: value for name, value in form.initial.items() if value is not False} | changes

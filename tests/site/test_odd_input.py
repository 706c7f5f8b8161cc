"""The API, driven from its own OpenAPI schema with seeded odd input. Nothing may answer 500."""

import json
import random
import re
from urllib.parse import quote

import pytest
from django.db import transaction

from submissions.models import Submission
from tests.made_up import API, bundle, output
from tests.site.world import forget, refusal, uploads

HUGE = "9" * 400
TEXTS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1e999",
        "nan",
        "-inf",
        HUGE,
        "0." + HUGE,
        "1e-400",
        "۱۲",
        "²",
        "1,5",
        "true",
        "null",
    ),
    *(
        "\0",
        "a\0b",
        "\u202e",
        "%s%n{0}",
        "<b>",
        "../..",
        "x" * 5000,
        "😀",
        "skip,,score",
        "9999-12-31T23:59:59-23:59",
    ),
]
# As JSON text, since some have no value in Python that would be written so.
JSON = [
    *map(json.dumps, TEXTS),
    *(
        "null",
        "true",
        "-1",
        "0",
        "1e308",
        "1e-320",
        "1e999",
        "NaN",
        HUGE,
        "9" * 5000,
        str(2**63),
        "[]",
        "{}",
        "[[]]",
    ),
    *(
        '"\\ud800"',
        '{"\\ud800": "a"}',
        '{"a": {"\\udfff": 1}}',
        "[" * 5000 + "]" * 5000,
        '{"a":' * 400 + "1" + "}" * 400,
    ),
]
FILES = [
    {"a": b""},
    {"S2.csv": b"\xff\xfe\0"},
    {"a.zip": b"PK\3\4"},
    {"a.pdf": b"%PDF-"},
    {"x" * 999: b"1"},
    {"S2.json": "[" * 5000},
]
TRIES = 60


class Driver:
    def __init__(self, world, seed):
        self.world, self.random = world, random.Random(seed)
        self.schema = world["visitor"].get("/api/v1/schema/").json()

    def resolved(self, schema):
        name = schema.get("$ref", "").rpartition("/")[2]
        return self.schema["components"]["schemas"][name] if name else schema

    def is_odd(self):
        return self.random.random() < 0.3

    def json_for(self, schema):
        """Mostly of the right shape, so that it gets past the first check."""
        schema, ids = self.resolved(schema), [str(each) for each in self.world.ids.values()]
        if self.is_odd():
            return self.random.choice(JSON)
        if properties := schema.get("properties"):
            return (
                "{" + ", ".join(f'"{name}": {self.json_for(own)}' for name, own in properties.items()) + "}"
            )
        if inner := schema.get("additionalProperties"):
            keys = self.random.sample(
                ["innovation", "report", "presentation", *ids, "\\u0000", "\\ud800", HUGE], 3
            )
            return "{" + ", ".join(f'"{key}": {self.json_for(inner)}' for key in keys) + "}"
        if schema.get("type") == "array":
            return f"[{self.json_for(schema['items'])}]"
        return self.random.choice(ids) if schema.get("type") in ("number", "integer") else '"newcomer"'

    def form_for(self, schema):
        form = {}
        for name in self.resolved(schema)["properties"]:
            if name in ("file", "bundle"):
                form[name] = uploads(self.random.choice(FILES) if self.is_odd() else output())
            elif self.random.random() < 0.2:
                form[name] = self.random.choice([*TEXTS, "slides", str(self.world.ids["a"])])
        return form

    def address_for(self, path, operation):
        usual = {"slug": "made-up", "phase": self.random.choice(["test", "final"])}

        def part(found):
            usual_value = usual.get(found[1], str(Submission.objects.last().pk))
            return quote(self.random.choice(TEXTS), "") if self.random.random() < 0.1 else usual_value

        named = [each["name"] for each in operation.get("parameters", []) if each["in"] == "query"]
        query = "&".join(f"{name}={quote(self.random.choice(TEXTS))}" for name in named if self.is_odd())
        return re.sub(r"\{(\w+)\}", part, path) + "?" + query

    def ask(self, path, method, operation):
        client = self.world[self.random.choice(["organizer", "organizer", "a", "a", "judge1", "newcomer"])]
        address, content = (
            self.address_for(path, operation),
            operation.get("requestBody", {}).get("content", {}),
        )
        if list(content) == ["multipart/form-data"] and self.random.random() < 0.8:
            sent = self.form_for(content["multipart/form-data"]["schema"])
            return address, sent, client.post(address, sent)
        sent = self.json_for(content.get("application/json", {}).get("schema", {}))
        kind = (
            self.random.choice(["text/plain; charset=x", "multipart/form-data"])
            if self.random.random() < 0.1
            else "application/json"
        )
        return address, sent, client.generic(method.upper(), address, sent.encode(), CONTENT_TYPE=kind)


ONLY_ON_SQLITE = [pytest.mark.long, pytest.mark.default_set_up]


@pytest.mark.parametrize(
    "seed",
    [
        0,
        *(pytest.param(seed, marks=ONLY_ON_SQLITE) for seed in (1, 2)),
        *(pytest.param(seed, marks=pytest.mark.services) for seed in (3, 4)),
    ],
)
def test_no_odd_input_gets_a_500(final, seed):
    final.step("open")
    driver, faults, statuses = Driver(final, seed), [], set()
    for client in final.values():
        client.raise_request_exception = False
    for path, methods in driver.schema["paths"].items():
        # The report takes nothing but the challenge's name, and seconds to draw.
        for method, operation in [] if path.endswith("report.docx") else methods.items():
            for _ in range(TRIES if method != "get" or len(operation.get("parameters", [])) > 2 else 5):
                with transaction.atomic():
                    address, sent, response = driver.ask(path, method, operation)
                    transaction.set_rollback(True)
                forget()
                statuses.add(response.status_code)
                if response.status_code >= 500:
                    faults.append((method, address[:200], repr(sent)[:300], repr(response.exc_info[1])[:200]))
    assert faults == []
    assert {200, 201, 202, 400, 403, 404, 409} <= statuses


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('[[phases]]\nsplit = "test"\ncloses = 9999-12-31T23:59:59Z', "closes is"),
        ('[[phases]]\nsplit = "test"\ncloses = 0001-01-01T00:00:00Z', "closes is"),
        (f"threshold = {HUGE}", "threshold is"),
        (f"collar = -{HUGE}", "collar is"),
        (f'[[final.criteria]]\nkey = "a"\nweight = {HUGE}', "weight is"),
        (f"[labels]\ntime_unit = {HUGE}", "time_unit"),
        (f"[labels]\nrename = {{ a = {HUGE} }}", "rename leads"),
        ("[labels]\nrename = { a = [1] }", "rename leads"),
        (f"threshold = {'9' * 5000}", "not valid TOML"),
        (f"threshold = 0x{'f' * 5000}", "not valid TOML"),
    ],
    ids=lambda value: value[:40],
)
def test_odd_values_in_a_bundle_are_refused_by_name(world, line, said):
    sent = {"bundle": uploads({"b.zip": bundle(line)})}
    assert said in refusal(world.organizer.post("/api/v1/challenges/", sent), 400)


def test_odd_json_is_refused_in_words(final):
    deep = final["a"].post(API + "phases/test/submissions/", "[" * 5000, content_type="application/json")
    assert "nested far too deeply" in refusal(deep, 400)
    half = final["judge1"].send("ballot/", {"points": {}, "comments": {"\ud800": "a"}}, "put")
    assert "half of a character" in refusal(half, 400)

"""The compose file's own commands, run natively; backups; the command line; mail."""

import json
import re
import subprocess
from pathlib import Path

import boto3
import psycopg
import pytest
import yaml

from tests.made_up import API, PAGE, output, sound
from tests.making import write, zipped
from tests.running.sites import Site
from tests.servers import ObjectStore, free_port, program, until

ROOT = Path(__file__).parents[2]
COMPOSE = (ROOT / "docker-compose.yml").read_text()
SECRETS = {
    "BREATHBOARD_URL": "https://challenge.example.org",
    "BREATHBOARD_SECRET_KEY": "a made-up key for this test alone, 0123456789 abcdefghij",
    "POSTGRES_PASSWORD": "one",
    "REDIS_PASSWORD": "two",
}
HEADERS_OF_A_PUT = """
from challenge.data import blobs
from django.core.files.storage import default_storage
events = default_storage.connection.meta.client.meta.events
events.register("before-send.s3.PutObject", lambda request, **_: print("PUT", *request.headers))
with blobs.storing() as batch:
    batch.store(blobs.in_memory("a", b"a"))
"""


def test_the_compose_file_holds_together_and_has_no_default_secret():
    compose = yaml.safe_load(COMPOSE)
    services = compose["services"]
    assert set(services) == {"web", "worker", "runner", "sweep", "postgres", "redis"}
    assert set(re.findall(r"\$\{(\w+)(.?.?)", COMPOSE)) == {(name, ":?") for name in SECRETS}
    for service in services.values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert set(service.get("depends_on", ())) <= set(services)
        assert {volume.split(":")[0] for volume in service.get("volumes", ())} <= set(compose["volumes"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    image = (ROOT / "Dockerfile").read_text()
    assert re.search(r"^USER (?!root)", image, re.MULTILINE)
    assert re.search(r"^VOLUME (\S+)$.*^WORKDIR \1$", image, re.MULTILINE | re.DOTALL)


@pytest.mark.services
def test_compose_itself_accepts_the_file_only_with_its_secrets(tmp_path):
    def validate(secrets):
        write(
            tmp_path,
            {
                "docker-compose.yml": COMPOSE,
                ".env": "".join(f"{name}={value}\n" for name, value in secrets.items()),
            },
        )
        return subprocess.run(
            [program("docker-compose"), "config", "--quiet"], cwd=tmp_path, capture_output=True
        ).returncode

    assert (validate(SECRETS), validate(SECRETS | {"POSTGRES_PASSWORD": ""})) == (0, 1)


@pytest.mark.services
def test_a_site_moves_from_sqlite_to_the_compose_set_up_with_an_object_store(tmp_path, postgres):
    with Site(tmp_path / "old") as old, Site(tmp_path / "new") as new, ObjectStore() as store:
        old.add_people()
        old.start("serve")
        old.wait_until_well()
        old.add_challenge()
        first = old.settled(old.upload("a").json()["id"])
        old.run("backup", tmp_path / "site.zip")
        old.kill()

        text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: SECRETS[found[1]], COMPOSE)
        ports = {"8000": new.port, "5432": postgres.port, "6379": free_port()}
        text = re.sub(
            r"@(postgres|redis):|0\.0\.0\.0", lambda found: "@127.0.0.1:" if found[1] else "127.0.0.1", text
        )
        services = yaml.safe_load(re.sub("|".join(ports), lambda found: str(ports[found[0]]), text))[
            "services"
        ]
        with psycopg.connect(postgres.url(), autocommit=True) as connection:
            connection.execute("CREATE USER breathboard")
            connection.execute("CREATE DATABASE breathboard OWNER breathboard")
        s3 = store.settings()
        client = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=s3["BREATHBOARD_S3_ENDPOINT_URL"],
            aws_access_key_id="dummy",
            aws_secret_access_key="dummy",
        )
        client.create_bucket(Bucket="breathboard")
        new.environment |= services["web"]["environment"] | services["redis"]["environment"] | s3
        new.environment["PATH"] += f":{postgres.programs}"
        new.run("restore", tmp_path / "site.zip")
        assert "not empty" in new.run("restore", tmp_path / "site.zip", check=False).stderr
        for name in ("postgres", "redis", "web", "worker", "runner", "sweep"):
            if "command" in services[name]:
                new.launch(services[name]["command"] + ["--bind", "127.0.0.1"] * (name == "redis"))
            check = services[name]["healthcheck"]["test"][1:]
            until(
                lambda check=check: (
                    subprocess.run(check, env=new.environment, capture_output=True).returncode == 0
                ),
                60,
            )
        new.run("manage", "check", "--deploy", "--fail-level", "WARNING")

        new.tokens = old.tokens
        assert new.told(first["id"]) == first
        assert new.settled(new.upload("b", output()).json()["id"])["metrics"]["f1"] == 1
        assert [
            row["team"] for row in new.ask("a", "get", API + "phases/test/leaderboard/").json()["results"]
        ] == ["b", "a"]
        address = new.ask("a", "get", API + "data/").json()["results"][0]["url"]
        assert new.ask("a", "get", address, headers={"Range": "bytes=500-"}).content == sound(95)[500:]
        assert new.ask(
            "a", "post", API + "phases/test/check/", files={"file": ("o.zip", zipped(output()))}
        ).ok
        with new.beside(BREATHBOARD_S3_PUBLIC_URL=s3["BREATHBOARD_S3_ENDPOINT_URL"]) as public:
            signed = public.ask("a", "get", address, allow_redirects=False).headers["Location"]
            assert re.match(rf"http://127.0.0.1:{store.port}/.*X-Amz-Expires=60&", signed)
            fetched = public.ask("a", "get", address)
            assert (fetched.content, "S1.wav" in fetched.headers["Content-Disposition"]) == (sound(95), True)
            hidden = new.ask("organizer", "get", API + "data/").json()["results"][-1]["url"]
            assert public.ask("a", "get", hidden, allow_redirects=False).status_code == 403
        sent = new.shell(HEADERS_OF_A_PUT)
        assert (sent[:3], "checksum" in sent.lower()) == ("PUT", False)
        # The store loses the cells of an earlier upload, which serve only a hint.
        lost = new.shell(
            "from submissions.models import Evaluation; print(Evaluation.objects.last().cells_key)"
        )
        kept = client.get_object(Bucket="breathboard", Key=lost.strip())["Body"].read()
        client.delete_object(Bucket="breathboard", Key=lost.strip())
        assert new.settled(new.upload("b").json()["id"])["status"] == "scored"
        client.put_object(Bucket="breathboard", Key=lost.strip(), Body=kept)
        assert new.ask("organizer", "get", API + "report.docx").content.startswith(b"PK")
        baseline = new.ask("organizer", "post", API + "phases/test/baselines/").json()["id"]
        assert "S12: " in new.settled(baseline)["run"]["log"]
        assert new.told(baseline)["status"] == "scored"
        assert not [path for path in (new.folder / "data/files").rglob("*") if path.is_file()]
        plain = new.ask("a", "get", PAGE, headers={"X-Forwarded-Proto": "http"}, allow_redirects=False)
        assert (
            plain.status_code,
            "default-src 'self'" in new.ask("a", "get", PAGE).headers["Content-Security-Policy"],
        ) == (301, True)


def test_submitting_from_a_terminal_backup_and_restore(site, tmp_path):
    site.begin("serve")
    submit = ["submit", site.url + PAGE + "test/submit/", "--token", site.tokens["a"]]
    # As macOS names a screenshot; and an entry that requests would send in place of the token.
    screenshot = {"Screenshot 2026-01-05 at 9.41.07\u202fAM.png": b"\x89PNG"}
    site.environment["NETRC"] = str(
        write(tmp_path, {"netrc": "default login someone password else\n"}) / "netrc"
    )
    good, bad = (
        write(tmp_path / "good", output(late=2) | screenshot),
        write(tmp_path / "bad", {"S2.csv": "1\nx\n1\n"}),
    )
    assert ["F1", "(%)", "93.10"] in [line.split() for line in site.run(*submit, good).stdout.splitlines()]
    assert json.loads(site.run(*submit, good, "--check", "--json").stdout)["files"][0]["recording"] == "S2"
    refused = site.run(*submit, bad / "S2.csv", check=False)
    assert (refused.returncode, "S2.csv, line 2" in refused.stderr) == (1, True)

    site.run("backup", tmp_path / "site.zip")
    with Site(tmp_path / "copy") as copy:
        (tmp_path / "cut.zip").write_bytes((tmp_path / "site.zip").read_bytes()[:-99])
        assert "not a whole" in copy.run("restore", tmp_path / "cut.zip", check=False).stderr
        copy.run("restore", tmp_path / "site.zip")
        copy.tokens = site.tokens
        copy.start("web")
        copy.wait_until_well("database")
        assert [copy.told(number) for number in (1, 2)] == [site.told(number) for number in (1, 2)]
        address = API + "data/1/"
        assert copy.ask("organizer", "get", address).content == site.ask("organizer", "get", address).content

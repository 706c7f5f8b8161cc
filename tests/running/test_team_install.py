import html
import json
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
import requests
from scipy.io import savemat

from tests.made_up import API, DURATIONS, EVENTS, PAGE, model, output
from tests.making import column, mask, saved, word, write

ONLY_ON_UNIX = ("fcntl", "resource", "pwd", "grp", "termios")
EACH_MODULE = """
import importlib, pkgutil, breathboard.cli, sandbox, scoring, submissions
for package in (breathboard.cli, sandbox, scoring, submissions):
    for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(found.name)
"""


@pytest.mark.long
@pytest.mark.default_set_up
def test_one_pip_command_from_the_data_page_gives_score_and_submit_without_the_server(site, tmp_path):
    site.add_people()
    site.start("serve")
    site.wait_until_well()
    site.add_challenge()
    page = requests.get(site.url + PAGE + "data/", timeout=30).text
    [command] = map(html.unescape, re.findall(r"<pre>(pip install .*)</pre>", page))
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "clean"], check=True)

    def run(program, *arguments, check=True):
        environment = {name: value for name, value in site.environment.items() if name != "PYTHONPATH"}
        command = [tmp_path / "clean/bin" / program, *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=check
        )

    run(*shlex.split(command), "--no-compile")
    installed = {each["name"].lower() for each in json.loads(run("pip", "list", "--format=json").stdout)}
    assert not installed & {"django", "celery", "boto3", "matplotlib", "pandas", "granian", "psycopg"}
    run("python", "-c", EACH_MODULE)
    [packages] = (tmp_path / "clean").glob("lib/*/site-packages")
    source = "".join(
        path.read_text() for room in ("scoring", "breathboard") for path in (packages / room).rglob("*.py")
    )
    assert not re.search(
        rf"(import|from) ({'|'.join(ONLY_ON_UNIX)})\b|os\.(fork|getuid|killpg)|/proc/", source
    )
    ours, theirs = site.run("--version").stdout.strip(), run("breathboard", "--version").stdout
    assert theirs.startswith(ours + "+team")
    assert "install the whole server" in run("breathboard", "serve", check=False).stderr

    (tmp_path / "kit.zip").write_bytes(site.ask("a", "get", API + "starter-kit.zip").content)
    labels = mask(DURATIONS["S1"], EVENTS["S1"])
    for name, content in {
        "S1.csv": column(labels.repeat(50) * 0.75, "score"),
        "S1.mat": saved(savemat, {"y": labels}),
        "S1.docx": word([["Onset", "Offset"], *EVENTS["S1"]]),
        "S1.xlsx": saved(pd.DataFrame({"label": labels}).to_excel),
    }.items():
        result = run(
            "breathboard",
            "score",
            "kit.zip",
            write(tmp_path, {name: content}) / name,
            "--split=train",
            "--json",
        )
        assert json.loads(result.stdout)["metrics"]["f1"] == 1
    write(tmp_path, model())
    ran = run("breathboard", "run", "kit.zip", "model.zip", "--split=train", "--json")
    assert (json.loads(ran.stdout)["metrics"]["f1"], "no sandbox" in ran.stderr) == (1, False)
    write(tmp_path / "out", output(late=2))
    submitted = run("breathboard", "submit", site.url + PAGE + "test/", "out", "--token", site.tokens["a"])
    assert "93.10" in submitted.stdout

"""`breathboard run`, with a sandbox and without one."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.made_up import CODE_PHASES, SECRET, bundle, model, sound
from tests.making import write, zipped

NAME = "made_up_helper"
WHEEL = zipped(
    {
        f"{NAME}.py": "WORD = 'installed'",
        f"{NAME}-1.0.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {NAME}\nVersion: 1.0\n",
        f"{NAME}-1.0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{NAME}-1.0.dist-info/RECORD": "",
    }
)


def run(folder, *arguments, path=os.environ["PATH"]):
    command = [sys.executable, "-m", "breathboard", "run", *arguments]
    return subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


@pytest.mark.parametrize("has_sandbox", [True, False])
def test_a_models_folder_is_run_with_its_wheels_and_scored(tmp_path, has_sandbox):
    then = f"import {NAME}; print({NAME}.WORD, Path({str(tmp_path)!r}).exists(), Path('.venv').exists())"
    more = {f"wheels/{NAME}-1.0-py3-none-any.whl": WHEEL, ".venv/pyvenv.cfg": ""}
    write(tmp_path, {"bundle.zip": bundle(CODE_PHASES)} | model(2, then, **more))
    zipfile.ZipFile(tmp_path / "model.zip").extractall(tmp_path / "model")
    (tmp_path / "model/wheels").rename(tmp_path / "elsewhere")
    (tmp_path / "model/wheels").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "model/itself").symlink_to(tmp_path / "model")
    how = {} if has_sandbox else {"path": str(tmp_path)}
    done = run(tmp_path, "bundle.zip", "model", "--split=train", "--json", "--keep=out", **how)
    assert json.loads(done.stdout)["metrics"]["f1"] == 22 / 24, done.stderr
    assert "['S1.wav', 'recordings.csv']" in done.stderr
    assert f"installed {not has_sandbox} False" in done.stderr
    assert ("There is no sandbox here" in done.stderr) != has_sandbox
    assert [each.name for each in (tmp_path / "out").iterdir()] == [f"S1-{SECRET}.csv"]


def test_it_takes_recordings_from_a_zip_another_python_and_the_phases_limits(tmp_path):
    phases = CODE_PHASES.replace('takes = "code"', 'takes = "code"\nrun_seconds = 8')
    files = {"bundle.zip": bundle(phases), "train.zip": zipped({"train/s01.flac": sound(1)})}
    write(tmp_path, files | model(then="import click, time; print('waits'); time.sleep(30)"))
    done = run(
        tmp_path, "bundle.zip", "model.zip", "--split=train", "--data=train.zip", "--python", sys.prefix
    )
    assert done.returncode == 1
    for said in ("['recordings.csv', 's01.flac']", "waits", "ran out of time. It has 8 s"):
        assert said in done.stderr

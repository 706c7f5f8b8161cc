import io
from base64 import b64decode

import numpy as np
import pytest
import soundfile

from scoring.bundle.signals import BANDS, FLOOR_DB
from tests.made_up import PAGE, PHASES, bundle, output
from tests.making import column, mask, saved
from tests.site.world import World, forget

RUNS, SIGNAL = PAGE + "test/explorer/runs/", PAGE + "test/explorer/signal/"


def test_it_tells_hits_misses_and_false_alarms_apart_and_plays_them(final):
    runs = final["judge1"].get(RUNS, {"team": final.ids["b"]}).json()
    assert (runs["truth"], runs["teams"]) == (
        [18, 45, 85, 116],
        [{"name": "Beta", "hit": [20, 45, 87, 116], "miss": [18, 20, 85, 87], "alarm": [45, 47, 116, 118]}],
    )
    sound = final["judge1"].get(PAGE + "test/explorer/sound/", {"from": 18_000, "to": 20_500}).content
    assert soundfile.info(io.BytesIO(sound)).duration == 2.5


def test_it_opens_where_there_are_errors_and_steps_across_recordings(world):
    world.hand_in("a", files=output() | {"S12.csv": column(mask(64, [(5, 9)]), "label")})
    assert world["judge1"].get(PAGE + "test/explorer/").context["place"] == (0, 1)
    asked = {"team": world.ids["a"], "recording": 0}
    stepped = world["judge1"].get(RUNS, asked | {"step": "next"}).json()
    assert (stepped["recording"], stepped["teams"][0]["alarm"]) == (1, [5, 9])
    for step in ("next", "previous"):
        assert world["judge1"].get(RUNS, asked | {"recording": 1, "step": step}).status_code == 204


@pytest.mark.parametrize(("start", "end"), [(0, 123), (30, 50)], ids=["from the overview", "decoded"])
def test_the_signal_shows_a_tone_at_its_time_pitch_and_loudness(db, start, end):
    time = np.arange(123 * 4000) / 4000
    tone = 0.5 * np.sin(2 * np.pi * 600 * time) * ((time >= 40) & (time < 45))
    forget()
    world = World(bundle(more={"data/S2.wav": saved(soundfile.write, tone, 4000, format="WAV")}))
    told = world["judge1"].get(SIGNAL, {"from": 1000 * start, "to": 1000 * end}).json()
    times = np.linspace(told["from"], told["to"], len(told["high"]) + 1)
    loud = np.flatnonzero(np.array(told["high"]) > 0.4)
    assert (times[loud[0]], times[loud[-1] + 1]) == (pytest.approx(40, abs=0.2), pytest.approx(45, abs=0.2))
    spectrum = np.frombuffer(b64decode(told["levels"]), np.uint8).reshape(-1, BANDS)[loud[len(loud) // 2]]
    assert told["top"] * ((spectrum.argmax() + 0.5) / BANDS) ** 2 == pytest.approx(600, abs=30)
    assert FLOOR_DB + spectrum.max() / 2 == pytest.approx(20 * np.log10(0.5), abs=2)


def test_a_team_explores_only_its_own_uploads_and_only_where_it_has_the_labels(db):
    forget()
    world = World(bundle('[[phases]]\nsplit = "train"\n' + PHASES))
    first, second = (
        world.hand_in("a", "train", late=late, method=f"Late by {late}")["id"] for late in (1, 3)
    )
    other = world.hand_in("b", "train")["id"]
    world.hand_in("a")
    page = world["a"].get(PAGE + "train/explorer/")
    assert page.context["chosen"] == {first}
    assert world["a"].get(PAGE + "train/explorer/", {"upload": second}).context["chosen"] == {second}
    runs = world["a"].get(PAGE + "train/explorer/runs/", {"team": [first, second, other]}).json()
    assert [lane["name"] for lane in runs["teams"]] == [f"#{second} Late by 3", f"#{first} Late by 1"]
    assert world["a"].get(RUNS).status_code == 403
    assert runs["sound"]
    type(world.challenge).objects.update(terms="Not accepted yet")
    asked = {"from": 0, "to": 1000}
    assert [
        world["a"].get(PAGE + f"train/explorer/{each}/", asked).status_code for each in ("sound", "signal")
    ] == [404, 404]

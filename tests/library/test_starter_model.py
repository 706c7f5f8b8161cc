"""The spectrogram detector's parts, on made-up sound."""

import io

import numpy as np
import pytest
import soundfile
from scipy import signal, stats
from sklearn.tree import DecisionTreeClassifier

from breathboard.demo.making import breath_sound
from scoring.bundle.starter_model import detector, recordings, tree
from tests.making import mask, saved, write


def test_its_spectrogram_is_scipys_also_across_blocks():
    rate, samples = 4000, np.random.default_rng(0).normal(size=4000 * 70) / 8
    file = io.BytesIO(saved(soundfile.write, samples, rate, format="WAV", subtype="DOUBLE"))
    decibels, rows_a_second = detector.spectrogram(file, 70)
    window = np.hamming(400)
    hertz, _, spectra = signal.spectrogram(
        samples, rate, window, noverlap=200, detrend=False, scaling="spectrum", mode="magnitude"
    )
    expected = 20 * np.log10(spectra[(hertz >= 150) & (hertz <= 800)].T * window.sum())
    assert rows_a_second == 20
    np.testing.assert_allclose(decibels, expected, atol=1e-3)


def test_a_pause_is_black_beside_breathing_since_all_images_share_a_scale():
    sound = breath_sound(np.random.default_rng(1), mask(35, [(10, 20)]) > 0, 2000)
    images = list(detector.images(io.BytesIO(sound), 35))
    assert [image.shape for image in images] == [(200, 66)] * 4
    assert [detector.features(image)["white_area"] > 0.05 for image in images] == [True, False, True, True]
    assert detector.features(images[0])["kurtosis"] == pytest.approx(
        stats.kurtosis(images[0], None, False), rel=1e-3
    )


def test_opening_removes_specks_and_the_height_is_of_the_tallest_region():
    image = np.zeros((200, 50))
    image[10:20, 5:15] = image[40:45, 20:45] = image[100:102, :] = 1
    found = detector.features(image)
    assert (found["white_area"], found["white_height"]) == ((100 + 125) / 10_000, 0.5)


def test_its_tree_is_scikit_learns():
    random = np.random.default_rng(2)
    values = random.normal(size=(400, 3)).astype(np.float32).astype(float)
    truth = values[:, 0] + values[:, 1] ** 2 + random.normal(size=400) > 2
    rows = [dict(zip("abc", row, strict=True)) for row in values]
    ours = tree.fitted(list(zip(rows, truth, strict=True)))
    theirs = DecisionTreeClassifier(
        max_depth=3, min_samples_leaf=3, class_weight="balanced", random_state=0
    ).fit(values, truth)
    assert [tree.score(ours, row) for row in rows] == pytest.approx(
        theirs.predict_proba(values)[:, 1], abs=1e-4
    )


def test_audio_files_are_found_by_loose_names(tmp_path):
    write(tmp_path, dict.fromkeys(["s01_trachea.WAV", "S12/audio.flac", "S1-b.wav", "S2.txt"], ""))
    found = recordings.audio_files(tmp_path, ["S1", "S12", "S1 b", "S2"])
    assert {name: path.name for name, path in found.items()} == {
        "S1": "s01_trachea.WAV",
        "S12": "audio.flac",
        "S1 b": "S1-b.wav",
    }

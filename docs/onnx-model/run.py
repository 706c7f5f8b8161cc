"""A model that runs network.onnx with the onnxruntime in its own wheels/."""

import sys
from pathlib import Path

import numpy as np
import onnxruntime
import soundfile

inputs, outputs = map(Path, sys.argv[1:])
network = onnxruntime.InferenceSession("network.onnx", providers=["CPUExecutionProvider"])
for path in sorted(inputs.glob("*.wav")):
    sound, rate = soundfile.read(path, dtype="float32", always_2d=True)
    loudness = sound[: len(sound) // rate * rate, 0].reshape(-1, rate).std(axis=1)
    [scores] = network.run(["score"], {"loudness": loudness / np.median(loudness)})
    np.savetxt(outputs / f"{path.stem}.csv", scores, "%.4f", header="score", comments="")
    print(f"{path.stem}: {len(scores)} seconds, with onnxruntime {onnxruntime.__version__}")

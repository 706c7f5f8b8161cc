"""The short script that an organizer would write: pooled values only, and no check of the files."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, confusion_matrix, roc_auc_score

bundle, output = map(Path, sys.argv[1:])
durations = pd.read_csv(bundle / "recordings.csv", index_col="recording")["duration"]
truth = {name: np.zeros(seconds, dtype=bool) for name, seconds in durations.items()}
for name, onset, offset in pd.read_csv(bundle / "labels/truth.csv").itertuples(index=False):
    truth[name][onset:offset] = True
files = list(output.glob("all.csv")) or [output / f"{name}.csv" for name in truth]
values = pd.concat(pd.read_csv(file).iloc[:, -1] for file in files).to_numpy()
true = np.concatenate(list(truth.values()))
found = dict(
    zip(("tn", "fp", "fn", "tp"), confusion_matrix(true, values >= 0.5).ravel().tolist(), strict=True)
)
if values.dtype.kind == "f":
    found |= {
        "average_precision": average_precision_score(true, values),
        "roc_auc": roc_auc_score(true, values),
    }
print(json.dumps(found))

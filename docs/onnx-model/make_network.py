"""Writes network.onnx. Its two weights are made up; a team would export its trained network instead."""

from pathlib import Path

import onnx
import onnx.parser

# A second's score rises as its loudness falls below the recording's median.
NETWORK = """
<ir_version: 8, opset_import: ["": 17]>
pauses (float[seconds] loudness) => (float[seconds] score) {
    weight = Constant <value = float {-40.0}> ()
    bias = Constant <value = float {7.0}> ()
    weighted = Mul (loudness, weight)
    logit = Add (weighted, bias)
    score = Sigmoid (logit)
}
"""

onnx.save(onnx.parser.parse_model(NETWORK), Path(__file__).with_name("network.onnx"))

"""Simulated windows of 11 steps of 3 channels, and small graphs that are read for them."""

from pathlib import Path

import numpy as np
from lowered import small_dataset
from onnx_graphs import Net, run_onnx

from emgedge.exchange.reading.network import Network
from emgedge.layers import forward
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare

FRONT, TABLE = prepare(small_dataset(), TrainOptions(features="log-steps:11"))
SEQUENCES = TABLE.x.reshape(-1, 11, 3).mT
"""(windows, channels, time)"""
MEAN = TABLE.x.mean()


def graph_of(*bodies, opset=20):
    """Each body takes the net and a tensor, and gives the next. A softmax ends them."""
    net = Net("batch", 3, 11, opset=opset)
    x = net.Sub("x", MEAN)
    for body in bodies:
        x = body(net, x)
    return net.model(net.Softmax(net.Flatten(x)))


def translated(proto, order=None):
    """Through a file in the working folder."""
    Path("net.onnx").write_bytes(proto.SerializeToString())
    return Network.read(Path("net.onnx")).translated(FRONT, (), order)


def assert_as_onnx_runtime(proto, x, order=None):
    """`x` is the first windows of TABLE, shaped for the graph. Returns the translation."""
    (expected,), found = run_onnx(proto, x), translated(proto, order)
    np.testing.assert_allclose(forward(found.layers, TABLE.x[: len(expected)]), expected, atol=2e-5)
    return found

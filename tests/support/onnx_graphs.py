"""ONNX graphs for tests, ONNX Runtime as their reference, and real recordings to run them on."""

import functools

import needs
import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper
from studies import STUDIES

from emgedge.data.loading import load
from emgedge.data.splits import select
from emgedge.options.data import DataOptions

CLASSES = 5


@functools.cache
def whole_sides():
    """Five gestures of one person, to train on and to test."""
    folder, study = needs.recordings("3dc"), STUDIES["3dc"]
    wanted = ("subject=1", f"label={','.join(map(str, range(CLASSES)))}")
    return [
        load(folder, DataOptions(pattern=study.pattern, rate=study.rate, where=(*wanted, side)))
        for side in study.sides.values()
    ]


@functools.cache
def sides():
    """Two seconds of two of their repetitions."""

    def wanted(one):
        return (np.arange(len(one.labels)) // 2000 == 1) & (one.repetitions < 2)

    return [select(side, wanted) for side in whole_sides()]


def run_onnx(model, x):
    """The outputs of a graph, or of its bytes, for one input."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    content = model if isinstance(model, bytes) else model.SerializeToString()
    session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    return session.run(None, {session.get_inputs()[0].name: x.astype(np.float32)})


class Net:
    """A graph with random weights. `net.Relu(x)` adds a node, and names its output."""

    def __init__(self, *shape, opset=17):
        self.shape, self.opset, self.nodes, self.constants = shape, opset, [], []
        self.random = np.random.default_rng(0)

    def __getattr__(self, operator):
        def add(*inputs, outputs=1, **attributes):
            names = [x if isinstance(x, str) else self._constant(x) for x in inputs]
            made = [f"/{operator}_{len(self.nodes)}_output_{i}" for i in range(outputs)]
            self.nodes.append(helper.make_node(operator, names, made, **attributes))
            return made if outputs > 1 else made[0]

        return add

    def _constant(self, value):
        array = np.asarray(value)
        array = array.astype(np.float32) if array.dtype.kind == "f" else array
        self.constants.append(numpy_helper.from_array(array, f"weight_{len(self.constants)}"))
        return self.constants[-1].name

    def literal(self, value):
        """A Constant node, as PyTorch writes for all but the weights."""
        return self.Constant(value=numpy_helper.from_array(np.asarray(value)))

    def weights(self, *shape):
        return self.random.normal(size=shape) / np.sqrt(np.prod(shape[1:]))

    def batch_norm(self, x, channels):
        """Some of its gains are negative."""
        gain, bias, mean = self.random.normal(size=(3, channels)) * [[1], [0.3], [0.1]]
        return self.BatchNormalization(x, gain, bias, mean, self.random.uniform(0.5, 2, channels))

    def lstm(self, x, width, cells, *states, **attributes):
        tables = (self.weights(4 * cells, n)[None] for n in (width, cells))
        bias = self.weights(8 * cells, 10)[None, :, 0]
        return self.LSTM(x, *tables, bias, *states, outputs=3, hidden_size=cells, **attributes)

    def model(self, *outputs):
        ends = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs]
        start = helper.make_tensor_value_info("x", TensorProto.FLOAT, self.shape)
        graph = helper.make_graph(self.nodes, "net", [start], ends, self.constants)
        opsets = [helper.make_opsetid("", self.opset), helper.make_opsetid("ai.onnx.ml", 1)]
        return helper.make_model(graph, ir_version=9, opset_imports=opsets)

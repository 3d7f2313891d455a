"""Single operators and tails give ONNX Runtime's values, and their kernels follow the floats."""

from pathlib import Path

import numpy as np
import pytest
from lowered import small_dataset
from onnx_graphs import Net, run_onnx
from sanitized import assert_safe_and_exact
from skl2onnx import to_onnx
from sklearn.linear_model import LogisticRegression

from emgedge.compiler.lowering import lower
from emgedge.exchange.reading.network import Network
from emgedge.fixed.convolution import ConvolutionStage
from emgedge.fixed.pooling import PoolingStage
from emgedge.fixed.ranges import ProofError, Range
from emgedge.fixed.taps import Taps
from emgedge.layers import forward
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline, prepare
from emgedge.pipeline.decision import DecisionRule

FRONT, TABLE = prepare(small_dataset(), TrainOptions(features="log-steps:11"))
SEQUENCES = TABLE.x.reshape(-1, 11, 3).mT
MEAN = TABLE.x.mean()


def translated(proto, order=None):
    return Network(Path("net.onnx"), proto, None).translated(FRONT, (), order)


def gelu(net, x):
    return net.Mul(net.Mul(x, net.Add(net.Erf(net.Div(x, 2**0.5)), 1.0)), 0.5)


def gelu_tanh(net, x):
    cubic = net.Add(x, net.Mul(0.044715, net.Mul(x, net.Mul(x, x))))
    return net.Mul(net.Mul(0.5, x), net.Add(1.0, net.Tanh(net.Mul(0.7978845608, cubic))))


def pool(operator, **attributes):
    return lambda n, x: getattr(n, operator)(x, kernel_shape=[3], strides=[3], **attributes)


BODIES = {
    "same-lower": lambda n, x: n.Conv(x, n.weights(5, 3, 4), auto_pad="SAME_LOWER", strides=[2]),
    "causal": lambda n, x: n.Conv(n.Pad(x, [0, 0, 4, 0, 0, 0]), n.weights(2, 3, 3), dilations=[2]),
    "reflected": lambda n, x: n.Conv(
        n.Pad(x, [0, 0, 1, 0, 0, 1], mode="reflect"), n.weights(2, 3, 3)
    ),
    "multiplier": lambda n, x: n.Conv(x, n.weights(6, 1, 3), n.weights(6), group=3),
    "far-from-zero": lambda n, x: n.Conv(n.Add(n.Sigmoid(x), 2.0), n.weights(2, 3, 3), pads=[1, 1]),
    "ceiling": pool("MaxPool", ceil_mode=1),
    "dilated": pool("MaxPool", dilations=[2], pads=[1, 2]),
    "padded-mean": pool("AveragePool", pads=[1, 1], ceil_mode=1),
    "counted-padding": pool("AveragePool", pads=[1, 1], count_include_pad=1),
    "global-max": lambda n, x: n.GlobalMaxPool(n.Neg(x)),
    "mean": lambda n, x: n.ReduceMean(x, [-1], keepdims=0),
    "sum-of-channels": lambda n, x: n.ReduceSum(x, [1]),
    "slice": lambda n, x: n.Relu(n.Slice(x, [-1], [-99], [2], [-2])),
    "gelu": gelu,
    "gelu-tanh": gelu_tanh,
    "gelu-operator": lambda n, x: n.Gelu(x),
    "mish": lambda n, x: n.Mul(x, n.Tanh(n.Softplus(x))),
    "selu": lambda n, x: n.Selu(x),
    "far-elu": lambda n, x: n.Tanh(n.Selu(n.Mul(x, 8.0))),
    "wide": lambda n, x: n.MatMul(n.Flatten(n.Conv(x, n.weights(13, 3, 1))), n.weights(4, 143).T),
    "relu6": lambda n, x: n.Clip(n.Mul(x, 9.0), 0.0, 6.0),
    "prelu": lambda n, x: n.PRelu(x, [0.25]),
    "peepholes": lambda n, x: n.Squeeze(
        n.lstm(n.Transpose(x, perm=[2, 0, 1]), 3, 4, "", "", "", n.weights(1, 12))[1], [0]
    ),
}


def graph_of(*bodies):
    net = Net("batch", 3, 11, opset=20)
    x = net.Sub("x", MEAN)
    for body in bodies:
        x = body(net, x)
    return net.model(net.Softmax(net.Flatten(x)))


def lowered(layers, classes):
    labels = tuple(map(str, range(classes)))
    return lower(Pipeline(FRONT, layers, labels, DecisionRule()), TABLE.x)


@pytest.mark.parametrize("name", BODIES)
def test_floats_are_those_of_onnx_runtime_and_integers_are_near(name):
    proto = graph_of(BODIES[name])
    found = translated(proto)
    np.testing.assert_allclose(
        forward(found.layers, TABLE.x), *run_onnx(proto, SEQUENCES), atol=2e-5
    )
    samples = small_dataset().recordings[-1].samples
    integers = lowered(found.layers, found.classes).decisions(FRONT.converter.counts(samples))
    floats = forward(found.layers, FRONT.vectors(FRONT.signal(samples)))
    np.testing.assert_allclose(integers.probabilities / 32768, floats, atol=0.005)


def test_the_c_of_every_form_of_the_kernels_is_exact():
    def depthwise(net, x):
        return net.Relu(net.Conv(x, net.weights(6, 1, 3), group=6, pads=[6, 6], dilations=[2]))

    def mixing(net, x):
        return net.Neg(net.Relu(net.Conv(x, net.weights(3, 6, 2))))

    def wide(net, x):
        x = net.Flatten(net.Elu(net.Conv(x, 30 * net.weights(67, 3, 1))))
        x = net.Relu(net.MatMul(x, net.weights(130, 134).T))
        return net.MatMul(x, net.weights(3, 130).T / 30)

    bodies = (BODIES["far-from-zero"], lambda n, x: n.Conv(x, n.weights(6, 1, 3), group=2))
    poolings = (BODIES["dilated"], BODIES["padded-mean"])
    found = translated(graph_of(*bodies, depthwise, mixing, *poolings, wide))
    program = lowered(found.layers, found.classes)
    assert {"convolution", "pooling", "ramp", "wide_affine"} <= {s.kernel for s in program.stages}
    frames = FRONT.converter.counts(small_dataset().recordings[-1].samples)
    assert_safe_and_exact(program, [frames])


@pytest.mark.parametrize("tail", ["Sigmoid", "Identity"])
def test_a_single_output_is_the_second_of_two_classes(tail):
    net = Net("batch", 33)
    score = net.MatMul(net.Sub("x", MEAN), net.weights(1, 33).T)
    (p,) = run_onnx(net.model(net.Sigmoid(score)), TABLE.x)
    found = translated(net.model(getattr(net, tail)(score)))
    np.testing.assert_allclose(forward(found.layers, TABLE.x), np.hstack([1 - p, p]), atol=1e-5)


def test_a_logistic_regression_in_double_precision_spells_its_normalizer_out():
    estimator = LogisticRegression().fit(TABLE.x, TABLE.y % 2)
    found = forward(translated(to_onnx(estimator, TABLE.x[:1])).layers, TABLE.x)
    np.testing.assert_allclose(found, estimator.predict_proba(TABLE.x), atol=1e-9)


def test_the_graph_or_else_the_user_says_the_order_of_a_flat_sequence():
    net = Net(1, 33)
    proto = net.model(net.Flatten(net.Conv(net.Reshape("x", [1, 3, 11]), net.weights(2, 3, 9))))
    assert "(channels,time)" in translated(proto).input
    net = Net(1, 33)
    proto = net.model(net.Softmax(net.MatMul("x", net.weights(2, 33).T)))
    for order, x in ((None, TABLE.x), ("channels,time", SEQUENCES.reshape(-1, 33))):
        found = forward(translated(proto, order).layers, TABLE.x[:1])
        np.testing.assert_allclose(found, *run_onnx(proto, x[:1]), atol=1e-5)


def test_time_may_come_before_the_batch():
    net = Net("time", "batch", 3)
    proto = net.model(net.Softmax(net.Squeeze(net.lstm(net.Sub("x", MEAN), 3, 4)[1], [0])))
    expected = run_onnx(proto, SEQUENCES.transpose(2, 0, 1))
    np.testing.assert_allclose(forward(translated(proto).layers, TABLE.x), *expected, atol=1e-5)


def test_a_graph_that_was_exported_for_a_fixed_batch():
    net = Net(4, 3, 11, opset=11)
    x = net.Squeeze(net.Conv("x", net.weights(2, 3, 11)), axes=[2])
    proto = net.model(net.Softmax(net.Reshape(x, [4, -1])))
    found = forward(translated(proto).layers, TABLE.x[:4])
    np.testing.assert_allclose(found, *run_onnx(proto, SEQUENCES[:4]), atol=1e-5)


def test_the_proof_refuses_overflow_and_steps_that_read_only_padding():
    x, ends = Range.of("int16", 12, -32768, 32767), {"inputs": ("x",), "outputs": ("y",)}
    stage = ConvolutionStage(
        **ends,
        taps=Taps(1, 3),
        fill=np.zeros(1, np.int16),
        weights=np.full((1, 1, 3), 32767, np.int16),
        bias=np.zeros((1, 1), np.int32),
        shifts=np.ones((1, 1), np.uint8),
        rectify=False,
    )
    with pytest.raises(ProofError, match="overflow"):
        stage.prove([x])
    with pytest.raises(ProofError, match="only padding"):
        PoolingStage(**ends, taps=Taps(2, 2, before=2), largest=True).prove([x])

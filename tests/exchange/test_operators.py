"""Single operators and output layers match ONNX Runtime, and their kernels match the floats."""

import numpy as np
import pytest
from lowered import small_dataset
from onnx_graphs import Net, run_onnx
from onnx_sequences import (
    FRONT,
    MEAN,
    SEQUENCES,
    TABLE,
    assert_as_onnx_runtime,
    graph_of,
    translated,
)
from sanitized import assert_safe_and_exact
from skl2onnx import to_onnx
from sklearn.linear_model import LogisticRegression

from emgedge.compiler.lowering import lower
from emgedge.layers import forward
from emgedge.pipeline import Pipeline
from emgedge.pipeline.decision import DecisionRule


def gelu(net, x):
    return net.Mul(net.Mul(x, net.Add(net.Erf(net.Div(x, 2**0.5)), 1.0)), 0.5)


def gelu_tanh(net, x):
    cubic = net.Add(x, net.Mul(0.044715, net.Mul(x, net.Mul(x, x))))
    return net.Mul(net.Mul(0.5, x), net.Add(1.0, net.Tanh(net.Mul(0.7978845608, cubic))))


def weight_norm(net, x):
    direction = net.literal(net.weights(2, 3, 3).astype(np.float32))
    return net.Conv(x, net.Div(direction, net.ReduceL2(direction, [1, 2])))


def adaptive_pool(net, x):
    """To two steps, whose windows overlap."""
    steps = np.array([range(6), range(5, 11)])[..., None]
    windows = net.GatherND(net.Transpose(x, perm=[2, 0, 1]), steps)
    return net.ReduceMean(net.Transpose(windows, perm=[2, 3, 0, 1]), [-1], keepdims=0)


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
    "gelu": lambda n, x: n.Gelu(x),
    "magnitude": lambda n, x: n.Abs(x),
    "celu": lambda n, x: n.Celu(x, alpha=0.7),
    "far-elu": lambda n, x: n.Tanh(n.Selu(n.Mul(x, 8.0))),
    "wide": lambda n, x: n.MatMul(n.Flatten(n.Conv(x, n.weights(13, 3, 1))), n.weights(4, 143).T),
    "relu6": lambda n, x: n.Clip(n.Mul(x, 9.0), 0.0, 6.0),
    "prelu": lambda n, x: n.PRelu(x, [0.25]),
    "prelu-by-channel": lambda n, x: n.PRelu(x, [[0.25], [-0.5], [1.5]]),
    "peepholes": lambda n, x: n.Squeeze(
        n.lstm(n.Transpose(x, perm=[2, 0, 1]), 3, 4, "", "", "", n.weights(1, 12))[1], [0]
    ),
}
SPELT_OUT = {
    "gelu": gelu,
    "gelu-tanh": gelu_tanh,
    "mish": lambda n, x: n.Mul(x, n.Tanh(n.Softplus(x))),
    "softplus": lambda n, x: n.Where(n.Greater(x, 20.0), x, n.Softplus(x)),
    "softsign": lambda n, x: n.Div(x, n.Add(n.Abs(x), 1.0)),
    "weight-norm": weight_norm,
    "adaptive-pool": adaptive_pool,
}
"""As PyTorch writes them."""


def lowered(translation):
    labels = tuple(map(str, range(translation.outputs)))
    return lower(Pipeline(FRONT, translation.layers, labels, DecisionRule()), TABLE.x)


@pytest.mark.parametrize("name", BODIES)
def test_floats_are_those_of_onnx_runtime_and_integers_are_near(name):
    found = assert_as_onnx_runtime(graph_of(BODIES[name]), SEQUENCES)
    samples = small_dataset().recordings[-1].samples
    integers = lowered(found).decisions(FRONT.adc.counts(samples))
    floats = forward(found.layers, FRONT.vectors(FRONT.signal(samples)))
    np.testing.assert_allclose(integers.probabilities / 32768, floats, atol=0.005)


@pytest.mark.parametrize("name", SPELT_OUT)
def test_what_an_exporter_spells_out_in_several_operators(name):
    assert_as_onnx_runtime(graph_of(SPELT_OUT[name]), SEQUENCES)


@pytest.mark.parametrize("opset", [9, 11])
def test_older_opsets_give_axes_as_attributes(opset):
    def body(net, x):
        pads = [0, 0, 0, 2, 0, 0, 0, 0]
        x = net.Unsqueeze(x, axes=[2])
        x = net.Pad(x, pads) if opset == 11 else net.Pad(x, pads=pads)
        x = net.Squeeze(net.Conv(x, net.weights(4, 3, 1, 3)), axes=[2])
        return net.Split(x, axis=1, split=[1, 3], outputs=2)[1]

    assert_as_onnx_runtime(graph_of(body, opset=opset), SEQUENCES)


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
    program = lowered(found)
    assert {"convolution", "pooling", "smooth_relu", "wide_affine"} <= {
        s.kernel for s in program.stages
    }
    frames = FRONT.adc.counts(small_dataset().recordings[-1].samples)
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

"""Networks as skl2onnx, PyTorch and Keras export them decide as ONNX Runtime does, in integers."""

import functools
from dataclasses import replace
from pathlib import Path

import needs
import numpy as np
import onnx
import pytest
from onnx_graphs import CLASSES, Net, run_onnx, sides, whole_sides
from skl2onnx import to_onnx
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import emgedge
from emgedge.data.splits import select
from emgedge.exchange import export_onnx
from emgedge.exchange.reading.network import Network
from emgedge.fixed.arithmetic.rescale import RescaleStage
from emgedge.layers import forward
from emgedge.pipeline import tabulate

RAW = {"features": "raw", "window": 64, "hop": 50}
FEATURES = {"features": "log-mav,log-wl", "hop": 200}
STEPS = {"features": "log-steps:8", "hop": 50}


def imported(proto, data, **options):
    onnx.save(proto, "net.onnx")
    emgedge.import_("net.onnx", data, "net.emge", **options)
    return emgedge.load_model("net.emge")


def decided(predict, data):
    return np.concatenate([predict(one.samples).label for one in data.recordings])


def assert_agree(model, data, expected):
    """`expected` are class indices, one for each window of `data`."""
    assert len(expected) > 100 and len(set(expected)) == len(model.labels)
    assert np.mean(decided(model.predict_float, data) == expected) > 0.99  # trees have ties
    assert np.mean(decided(model.predict, data) == expected) >= 0.99


def raw_windows(data):
    """(windows, channels, time), cut straight from the recordings."""
    view = np.lib.stride_tricks.sliding_window_view
    return np.concatenate([view(one.samples, 64, axis=0)[::50] for one in data.recordings])


def steps(data):
    """(windows, time, channels)"""
    return emgedge.vectors(data, **STEPS).x.reshape(-1, 8, 10)


def fitted_head(net, hidden, x, options):
    """The weights and bias of a last layer that has learnt the gestures from `hidden`."""
    y = np.unique(emgedge.vectors(sides()[0], **options).y, return_inverse=True)[1]
    (values,) = run_onnx(net.model(hidden), x)
    ridge = Ridge(0.1 * len(x) * values.var(axis=0).mean()).fit(values, 8 * np.eye(CLASSES)[y])
    return ridge.coef_, ridge.intercept_


def torch_cnn():
    net = Net("batch", 10, 64)
    x = net.Conv(net.Div("x", 300.0), net.weights(12, 10, 5), net.weights(12) / 9, pads=[2, 2])
    x = net.MaxPool(net.Relu(net.batch_norm(x, 12)), kernel_shape=[2], strides=[2])
    x = net.Conv(x, net.weights(12, 1, 3), group=12, dilations=[2], pads=[2, 2])
    x = net.Conv(net.Mul(x, net.Sigmoid(x)), net.weights(10, 6, 3), group=2, strides=[2])
    x = net.AveragePool(net.LeakyRelu(x, alpha=0.1), kernel_shape=[5], strides=[5])
    batch = net.Unsqueeze(net.Gather(net.Shape(x), net.literal(0)), net.literal([0]))
    return net, net.Dropout(net.Reshape(x, net.Concat(batch, net.literal([-1]), axis=0)))


def keras_cnn():
    net = Net("unk__1", 64, 10, opset=13)
    x = net.Mul("x", 0.003)
    for inputs, outputs in ((10, 8), (8, 15)):
        x = net.Transpose(net.Unsqueeze(x, [-3]), perm=[0, 3, 1, 2])
        x = net.Conv(x, net.weights(outputs, inputs, 1, 4), pads=[0, 1, 0, 2])
        x = net.Squeeze(net.Transpose(x, perm=[0, 2, 3, 1]), [-3])
        x = net.Relu(net.Add(x, net.weights(1, 1, outputs)))
        x = net.Add(net.Mul(x, net.weights(outputs)), net.weights(outputs))  # batch norm
        x = net.Transpose(net.Unsqueeze(x, [2]), perm=[0, 3, 1, 2])
        x = net.MaxPool(x, kernel_shape=[3, 1], strides=[2, 1], auto_pad="SAME_UPPER")
        x = net.Squeeze(net.Transpose(x, perm=[0, 2, 3, 1]), [2])
    return net, net.Squeeze(net.GlobalAveragePool(net.Transpose(x, perm=[0, 2, 1])), [2])


def torch_lstm():
    """Two layers, batch first, and `h_n[-1]`."""
    net = Net("batch", "time", 10)
    x = net.Transpose(net.Sub("x", 7.5), perm=[1, 0, 2])
    batch = net.Unsqueeze(net.Gather(net.Shape(x), net.literal(1)), net.literal([0]))
    zeros = net.ConstantOfShape(net.Concat(net.literal([2]), batch, net.literal([12]), axis=0))
    last = []
    for layer, width in enumerate((10, 12)):
        state = net.Slice(zeros, *map(net.literal, ([layer], [layer + 1], [0])))
        y, hidden, _ = net.lstm(x, width, 12, "", state, state)
        x, last = net.Squeeze(y, net.literal([1])), [*last, hidden]
    return net, net.Gather(net.Concat(*last, axis=0), net.literal(-1))


def keras_lstm():
    """A dense layer on each step, and `return_sequences=True`."""
    net = Net("unk__1", 8, 10, opset=13)
    x = net.Tanh(net.Add(net.MatMul(net.Add("x", -7.5), net.weights(9, 10).T), net.weights(9)))
    x = net.Transpose(x, perm=[1, 0, 2])
    shape = net.Cast(net.Shape(x), to=onnx.TensorProto.FLOAT)
    batch = net.Cast(net.Slice(shape, [1], [2], [0]), to=onnx.TensorProto.INT64)
    state = net.Unsqueeze(net.Expand(0.0, net.Concat(batch, [6], axis=0)), [0])
    y, *_ = net.lstm(x, 9, 6, "", state, state, activations=["HardSigmoid", "Tanh", "Tanh"])
    return net, net.Reshape(net.Transpose(net.Squeeze(y, [1]), perm=[1, 0, 2]), [-1, 48])


SHAPED = {
    torch_cnn: (RAW, raw_windows, "LogSoftmax"),
    keras_cnn: (RAW, lambda data: raw_windows(data).mT, "Softmax"),
    torch_lstm: (STEPS, steps, "Identity"),
    keras_lstm: (STEPS, steps, "Softmax"),
}


@functools.cache
def network(body):
    """The graph, and the model imported from it."""
    (options, windows, tail), training = SHAPED[body], sides()[0]
    net, hidden = body()
    weights, bias = fitted_head(net, hidden, windows(training), options)
    if "torch" in body.__name__:
        scores = net.Gemm(hidden, weights, bias, transB=1)
    else:
        scores = net.Add(net.MatMul(hidden, weights.T), bias)
    proto = net.model(getattr(net, tail)(scores))
    return proto, imported(proto, training, **options)


@pytest.mark.parametrize("body", SHAPED)
def test_networks_agree_on_unseen_recordings_and_survive_a_round_trip(body):
    (proto, model), test = network(body), sides()[1]
    expected = run_onnx(proto, SHAPED[body][1](test))[0].argmax(axis=1)
    assert_agree(model, test, expected)
    exported = onnx.load_from_string(export_onnx(model))
    onnx.checker.check_model(exported, full_check=True)
    front = model.pipeline.front
    x = tabulate(front, test).x
    probabilities, _ = run_onnx(exported, x)
    assert np.mean(probabilities.argmax(axis=1) == expected) > 0.997
    again = Network(Path("net.onnx"), exported, None).translated(front, (), "time,channels")
    np.testing.assert_allclose(forward(again.layers, x), probabilities, atol=1e-4)


@pytest.mark.parametrize("body", [torch_cnn, keras_cnn])
def test_convolutions_have_no_table_that_grows_with_time(body):
    assert not any(isinstance(stage, RescaleStage) for stage in network(body)[1].program.stages)


def test_only_the_last_step_of_the_last_lstm_is_kept():
    stages = network(torch_lstm)[1].program.stages
    assert [stage.all_steps for stage in stages if stage.kernel == "lstm"] == [True, False]


def test_an_imported_network_passes_verify():
    needs.tool("arm-none-eabi-gcc")
    emgedge.build(network(torch_cnn)[1], "out", board="stm32")
    result = emgedge.verify("out", on="emulator")
    assert result["mismatches"] == 0 and result["values_compared"] > 10_000


@pytest.mark.parametrize(
    "change",
    [lambda x: x * 1e-6, lambda x: x.astype(np.int64) + 32768],
    ids=["volts", "unsigned"],
)
def test_a_raw_network_gets_the_values_as_they_were_recorded(change):
    def changed(data):
        recordings = (replace(one, samples=change(one.samples)) for one in data.recordings)
        return replace(data, recordings=tuple(recordings))

    training, test = map(changed, sides())
    x, net = raw_windows(training), Net(None, 10, 64)
    z = net.Conv(net.Div(net.Sub("x", x.mean()), x.std()), net.weights(12, 10, 1))
    hidden = net.ReduceMax(z, axes=[2], keepdims=0)
    proto = net.model(net.Gemm(hidden, *fitted_head(net, hidden, x, RAW), transB=1))
    model = imported(proto, training, **RAW)
    assert model.scale != 1 or model.offset != 0
    assert_agree(model, test, run_onnx(proto, raw_windows(test))[0].argmax(axis=1))


@functools.cache
def features(classes):
    data = [select(side, lambda one: one.labels < classes) for side in whole_sides()]
    return data, [emgedge.vectors(side, **FEATURES) for side in data]


PIPELINES = {
    "logistic": (StandardScaler(), LogisticRegression()),
    "lda": (MinMaxScaler(), SelectKBest(k=15), PCA(8), LinearDiscriminantAnalysis()),
    "mlp": (StandardScaler(), MLPClassifier(16, max_iter=60, random_state=0)),
    "forest": (RandomForestClassifier(9, min_samples_leaf=5, random_state=0),),
    "boosting": (GradientBoostingClassifier(n_estimators=5, max_features=4, random_state=0),),
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("name", "classes"),
    [(name, 2) for name in ("logistic", "mlp", "forest", "boosting")]  # other graphs than for 3
    + [(name, 3) for name in ("lda", "forest", "boosting")],
)
def test_models_from_skl2onnx(name, classes):
    estimator = clone(make_pipeline(*PIPELINES[name]))
    (training, test), (seen, unseen) = features(classes)
    proto = to_onnx(estimator.fit(seen.x, seen.y), seen.x[:1].astype(np.float32))
    model = imported(proto, training, **FEATURES)
    labels, _ = run_onnx(proto, unseen.x)
    assert_agree(model, test, np.array([model.labels.index(label) for label in labels]))


@pytest.mark.parametrize(
    "options",
    [
        {"model": "lda", "features": "mav,zc", "select": "cfs", "notch": 50, "vote": 3},
        {"model": "tree", "features": "mav", "window": 150},
        {"model": "lstm", "param": "updates=10"},
    ],
    ids=lambda options: options["model"],
)
def test_an_export_comes_back_with_its_front_end_whatever_the_recordings(options):
    training, test = sides()
    model = emgedge.train(training, **options)
    again = imported(onnx.load_from_string(export_onnx(model)), test)
    assert (again.labels, again.options.vote) == (model.labels, model.options.vote)
    for one in test.recordings:
        before, after = (m.predict_float(one.samples).probabilities for m in (model, again))
        np.testing.assert_allclose(after, before, atol=10)  # of 32,768
    assert np.mean(decided(again.predict, test) == decided(model.predict, test)) >= 0.99

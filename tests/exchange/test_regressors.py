"""Regressors into and out of ONNX, against ONNX Runtime."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import needs
import numpy as np
import onnx
import pytest
from efforts import effort_dataset, small_regressor
from onnx_graphs import Net, run_onnx
from skl2onnx import to_onnx
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor, Ridge
from sklearn.multioutput import MultiOutputRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import emgedge
from emgedge.cli.import_ import import_ as import_command
from emgedge.errors import EmgedgeError
from emgedge.exchange import export_onnx
from emgedge.pipeline import tabulate

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

DATA = effort_dataset(2)
QUICK = {"ridge": (), "mlp": ("updates=60",), "lstm": ("updates=60",), "forest": ("trees=3",)}


@cache
def windows(features=None):
    table = emgedge.vectors(DATA, features=features)
    return table.x, table.y


def imported(proto, data=DATA, **options):
    onnx.save(proto, "net.onnx")
    emgedge.import_("net.onnx", data, "net.emge", **options)
    return emgedge.load_model("net.emge")


def assert_gives(model, expected, data=DATA):
    """As fractions of the trained ranges. At a tree's threshold, rounding can pick another leaf."""
    low, high = np.array([(one.low, one.high) for one in model.head.outputs]).T
    expected = np.clip(expected.reshape(-1, len(low)), low, high)
    for predict, limit in ((model.predict_float, 1e-4), (model.predict, 0.01)):
        found = np.vstack([predict(one.samples).values for one in data.recordings])
        assert np.mean(np.abs(found - expected) / (high - low) < limit) > 0.98
    assert np.all(np.ptp(expected, axis=0) > (high - low) / 2)


def with_targets(order, gain=1.0):
    recordings = [replace(r, targets=r.targets[:, order] * gain) for r in DATA.recordings]
    names, units = ([own[i] for i in order] for own in (DATA.targets, DATA.target_units))
    return replace(
        DATA, recordings=tuple(recordings), targets=tuple(names), target_units=tuple(units)
    )


def ridge(change=lambda y: y):
    x, y = windows()
    return to_onnx(Ridge().fit(x, change(y)), x[:1].astype(np.float32))


@pytest.mark.parametrize(("name", "outputs"), [*((name, 2) for name in QUICK), ("forest", 1)])
def test_an_export_gives_the_float_outputs_and_can_be_imported_again(name, outputs):
    model, data = small_regressor(outputs, model=name, param=QUICK[name]), effort_dataset(outputs)
    proto = onnx.load_from_string(export_onnx(model))
    onnx.checker.check_model(proto, full_check=True)
    values, predictions = run_onnx(proto, tabulate(model.pipeline.front, data).x)
    expected = np.vstack([model.predict_float(one.samples).values for one in data.recordings])
    np.testing.assert_allclose(values, expected, atol=0.01)
    assert_gives(imported(proto, data), predictions, data)


def test_an_export_keeps_its_outputs_and_rule_whatever_the_order_of_the_targets():
    model = small_regressor(2, smooth=150.0, dead_band=0.05)
    proto = onnx.load_from_string(export_onnx(model))
    stored = {entry.key: json.loads(entry.value) for entry in proto.metadata_props}
    force = stored["emgedge.outputs"][0]
    assert (force["name"], force["unit"], force["low"]) == ("force", "N", 0)
    assert force["high"] == pytest.approx(250, rel=0.01)
    turned = with_targets([1, 0])
    again = imported(proto, replace(turned, recordings=turned.recordings[:1]))
    assert vars(again.pipeline.rule) == vars(model.pipeline.rule)
    with pytest.raises(EmgedgeError, match="'force' is in kg, but the model's output is in N"):
        imported(proto, replace(DATA, target_units=("kg", "deg")))
    with pytest.raises(EmgedgeError, match="the targets are force, but"):
        imported(proto, with_targets([0]))


def test_the_command_finds_the_targets_of_an_export_in_a_file(capsys):
    recording = DATA.recordings[0]
    table = np.hstack([recording.targets[:, :1], recording.samples])
    np.savetxt("grip.csv", table, "%g", ",", header="force (N),a,b,c,d", comments="")
    emgedge.export(emgedge.train("grip.csv", rate=500, target="force"), "grip.onnx", format="onnx")
    import_command(Path("grip.onnx"), Path("grip.csv"), json=True)
    (force,) = json.loads(capsys.readouterr().out)["outputs"]
    assert (force["name"], force["unit"], force["low"]) == ("force", "N", 0) and force["r2"] > 0.9
    import_command(Path("grip.onnx"), Path("grip.csv"))
    assert f"{force['rmse']:.4g} N in force" in capsys.readouterr().out


MLP = MLPRegressor(hidden_layer_sizes=6, solver="lbfgs", max_iter=30, random_state=0)
ESTIMATORS = {
    "linear": make_pipeline(StandardScaler(), LinearRegression()),
    "forest": RandomForestRegressor(3, max_depth=5, random_state=0),
    "mlp": make_pipeline(StandardScaler(), MLP),
    "linear per output": MultiOutputRegressor(make_pipeline(StandardScaler(), Ridge())),
    "boosting per output": MultiOutputRegressor(
        GradientBoostingRegressor(n_estimators=6, learning_rate=0.5, random_state=0)
    ),
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_graphs_of_skl2onnx(name, caplog):
    x, y = windows()
    proto = to_onnx(ESTIMATORS[name].fit(x, y), x[:1].astype(np.float32))
    model = imported(proto)
    assert model.head.names == DATA.targets and "R²" not in caplog.text
    assert_gives(model, run_onnx(proto, x)[0])


def test_trees_may_be_averaged():
    x, y = windows()
    proto = to_onnx(ESTIMATORS["forest"].fit(x, y), x[:1].astype(np.float32))
    attributes = proto.graph.node[0].attribute
    weights = next(one.floats for one in attributes if one.name == "target_weights")
    weights[:] = [3 * weight for weight in weights]
    attributes.append(onnx.helper.make_attribute("aggregate_function", "AVERAGE"))
    assert_gives(imported(proto), run_onnx(proto, x)[0])


def convolutional(net):
    x = net.Conv(net.Transpose("x", perm=[0, 2, 1]), net.weights(8, 4, 5) / 100, strides=[2])
    return net.Flatten(net.GlobalAveragePool(net.Relu(x)))


def recurrent(net):
    x = net.Transpose(net.Div(net.Sub("x", 4.0), 4.0), perm=[1, 0, 2])
    return net.Reshape(net.lstm(x, 4, 8)[1], [-1, 8])


@pytest.mark.parametrize(
    ("body", "features", "steps"), [(convolutional, "raw", 100), (recurrent, "log-steps:4", 4)]
)
def test_sequence_networks_with_one_linear_output_per_target(body, features, steps):
    x, y = windows(features)
    x, net = x.reshape(-1, steps, 4), Net(None, steps, 4)
    hidden = body(net)
    fit = Ridge(0.01).fit(run_onnx(net.model(hidden), x)[0], y)
    ends = [net.Gemm(hidden, fit.coef_[[i]], fit.intercept_[[i]], transB=1) for i in range(2)]
    proto = net.model(*ends)
    assert_gives(imported(proto, features=features, counts=True), np.hstack(run_onnx(proto, x)))
    if body is convolutional:
        needs.tool("arm-none-eabi-gcc")
        emgedge.build("net.emge", "out", board="stm32")
        (check,) = emgedge.verify("out", on="emulator")["checks"]
        assert check["values_compared"] and not check["mismatches"] and not check["problem"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y[:, ::-1], 'another order.*suggest is angle "°",force'),
        (lambda y: y / [250, 1], r"'force' on another scale: the target is about 25\d x"),
        (lambda y: (y - y.mean(axis=0)) / y.std(axis=0), "on another scale"),
        (lambda y: y * [1, -1], "'angle \"°\"' on another scale: the target is about -1"),
        (lambda y: y[:, 0], "has one output, but --target gives 2"),
        (lambda y: y[:, [0, 1, 1]], "has 3 outputs, but --target gives 2"),
    ],
)
def test_outputs_that_do_not_match_the_targets_are_refused(change, message):
    with pytest.raises(EmgedgeError, match=f"^net.onnx: it .*{message}"):
        imported(ridge(change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y * [0.65, 1], "'force' on another scale"),
        (lambda y: np.column_stack([np.full(len(y), 80), y[:, 1]]), "R² of only -0.01 for 'force'"),
    ],
)
def test_doubtful_outputs_are_warned_of(change, message, caplog):
    imported(ridge(change))
    assert message in caplog.text


def test_refusals(simulated_folder):
    x, y = windows()
    example = x[:1].astype(np.float32)
    with pytest.raises(EmgedgeError, match=r"is a classifier\. Leave --target out"):
        imported(to_onnx(LogisticRegression(max_iter=1).fit(x, y[:, 0] > 99), example))
    with pytest.raises(EmgedgeError, match=r"is a regressor\. Name its outputs with --target"):
        imported(ridge(), simulated_folder, rate=500)
    with pytest.raises(EmgedgeError, match="--labels cannot apply to a regressor"):
        imported(ridge(), labels="a,b")
    with pytest.raises(EmgedgeError, match="--vote needs classes"):
        imported(ridge(), vote=3)
    with pytest.raises(EmgedgeError, match="operator Exp is not supported"):
        imported(to_onnx(PoissonRegressor(max_iter=1).fit(x, y[:, 0]), example))

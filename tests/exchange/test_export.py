"""Exports pass the ONNX checker, and ONNX Runtime gives the float layers' results."""

import importlib
import json
import pkgutil

import numpy as np
import onnx
import pytest
from onnx_graphs import run_onnx, sides
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

import emgedge
from emgedge import layers
from emgedge.exchange import export_onnx
from emgedge.exchange.writing import EXPORTERS, classifier_of
from emgedge.layers.activation import FUNCTIONS, Activation
from emgedge.layers.lstm import Lstm
from emgedge.layers.softmax import Softmax
from emgedge.models.fitting import to_layers
from emgedge.models.registry import MODELS
from emgedge.pipeline import tabulate

QUICKER = {
    "mlp": "updates=60",
    "lstm": "updates=30",
    "rllgmn": "updates=2",
    "llgmn": "components=2",
}


def assert_alike(proto, chain, x, labels):
    onnx.checker.check_model(proto, full_check=True)
    probabilities, label = run_onnx(proto, x)
    expected = layers.forward(chain, x)
    np.testing.assert_allclose(probabilities, expected, atol=2e-3)
    assert label.tolist() == [labels[best] for best in expected.argmax(axis=1)]


def test_every_kind_of_layer_has_an_exporter():
    for module in pkgutil.iter_modules(layers.__path__):
        importlib.import_module(f"emgedge.layers.{module.name}")
    kinds = [layers.Layer]
    for kind in kinds:
        kinds += kind.__subclasses__()
    stored = {kind for kind in kinds if hasattr(kind, "kind")}
    assert {kind for kind in stored if kind.__module__.startswith("emgedge.")} == set(EXPORTERS)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_gives_its_float_decisions(name):
    training, test = sides()
    model = emgedge.train(training, model=name, param=QUICKER.get(name))
    proto = onnx.load_from_string(export_onnx(model))
    x = tabulate(model.pipeline.front, test).x
    assert len(x) > 150
    assert_alike(proto, model.pipeline.layers, x, model.labels)
    assert proto.ir_version == 7 and {o.domain for o in proto.opset_import} <= {"", "ai.onnx.ml"}


def test_the_metadata_names_labels_columns_and_settings(simulated_folder):
    options = {"rate": 500, "features": "mav,burg:2", "notch": 50}
    model = emgedge.train(simulated_folder, model="lda", **options)
    content = export_onnx(model)
    stored = {p.key: json.loads(p.value) for p in onnx.load_from_string(content).metadata_props}
    vectors = emgedge.vectors(simulated_folder, **options)
    assert stored["emgedge.labels"] == list(model.labels)
    assert stored["emgedge.columns"] == list(vectors.columns)
    assert stored["emgedge.options"].items() >= {"notch": 50, "window": 200}.items()
    assert stored["emgedge.model"]["rate"] == 500
    assert np.mean(run_onnx(content, vectors.x)[1] == vectors.y) > 0.9
    assert export_onnx(model) == content


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(
    "estimator",
    [
        KNeighborsClassifier(3, weights="distance"),
        KNeighborsClassifier(3, weights="distance", metric="manhattan"),
        SVC(kernel="poly", coef0=1),
        SVC(kernel="linear"),
        DecisionTreeClassifier(max_depth=3, random_state=0),
        DecisionTreeClassifier(min_samples_split=1000),
    ],
    ids=str,
)
def test_the_variants_of_classical_layers(estimator, classes):
    random = np.random.default_rng(0)
    y = np.arange(121) % classes
    x = random.normal(size=(121, 4)) + np.eye(4)[y]
    chain, labels = to_layers(estimator.fit(x[:61], y[:61])), "abcd"[:classes]
    assert_alike(classifier_of(chain, 4, list(labels)), chain, x, labels)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_activations(function):
    x = np.linspace(-7, 7, 60).reshape(-1, 2)
    found, _ = run_onnx(classifier_of([Activation(function)], 2, ["a", "b"]), x)
    np.testing.assert_allclose(found, FUNCTIONS[function](x), atol=1e-5)


def test_an_lstm_with_peepholes_hard_gates_and_all_steps():
    normal = np.random.default_rng(0).normal
    activations = (Activation("hard-sigmoid", (0.25,)), Activation("tanh"), Activation("tanh"))
    tables = (normal(size=shape) for shape in ((8, 3), (8, 2), 8, 6))
    chain = [Lstm(*tables, activations, all_steps=True), Softmax()]
    assert_alike(classifier_of(chain, 9, list("abcdef")), chain, normal(size=(20, 9)), "abcdef")

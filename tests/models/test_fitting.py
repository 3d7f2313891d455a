import pickle

import numpy as np
import pytest
from feature_clouds import clouds
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from emgedge.errors import EmgedgeError
from emgedge.layers import forward
from emgedge.layers.affine import Affine
from emgedge.layers.quadratic import JohnsonScores, Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.models.fitting import fit_model, to_layers
from emgedge.models.johnson import JohnsonSUNetwork
from emgedge.models.lda import ShrinkageLDA
from emgedge.models.llgmn import LLGMN
from emgedge.models.projection import DiscriminantProjection


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(
    "steps",
    [
        (ShrinkageLDA(),),
        (StandardScaler(), DiscriminantProjection(), JohnsonSUNetwork()),
        (StandardScaler(with_mean=False), PCA(3, whiten=True), LLGMN(components=2, shrinkage=0.5)),
        (StandardScaler(with_std=False), "passthrough", PCA(3), LinearDiscriminantAnalysis()),
        (make_pipeline(StandardScaler(), LinearDiscriminantAnalysis()), LLGMN()),
    ],
)
def test_layers_equal_predict_proba(steps, classes):
    X, y, _ = clouds(classes, distance=0.5)
    pipeline = make_pipeline(*steps).fit(X, y)
    layers = to_layers(pipeline)
    np.testing.assert_allclose(forward(layers, X), pipeline.predict_proba(X), atol=1e-9)
    assert sum(isinstance(layer, Affine) for layer in layers) == 1


@pytest.mark.parametrize(
    ("name", "project", "params", "kinds", "width"),
    [
        ("johnson", None, (), [Affine, JohnsonScores, Softmax], 5),
        ("johnson", "none", (), [Affine, JohnsonScores, Softmax], 6),
        ("llgmn", "pca:3", ("components = 2",), [Affine, Quadratic, LogSumExp, Softmax], 3),
        ("llgmn", "lda:2", ("regularisation=inf",), [Affine, Quadratic, Softmax], 2),
        ("lda", "pca", ("shrinkage=0.1",), [Affine, Softmax], 3),
    ],
)
def test_chains(name, project, params, kinds, width):
    X, y, groups = clouds(inputs=6)
    old = groups < 3
    layers = fit_model(name, X[old], y[old], groups[old], project=project, params=params)
    assert [type(layer) for layer in layers] == kinds
    assert layers[0].weights.shape == (width, 6)
    assert np.mean(forward(layers, X[~old]).argmax(axis=1) == y[~old]) > 0.9


def awkward(case):
    X, y, groups = clouds(inputs=6, distance=4)
    rows = np.arange(len(y))
    match case:
        case "two classes":
            rows = rows[y < 2]
        case "three windows" | "one window":
            rows = np.r_[rows[y < 2], rows[y == 2][: 3 if case == "three windows" else 1]]
        case "more features than windows":
            rows = np.array([0, 1, 20, 21, 40])
        case "one feature":
            X = X[:, :1] + y[:, None]
        case "flat and copied features":
            X = np.c_[X, np.full(len(y), -6.9), np.zeros(len(y)), X[:, 0]]
        case "a silent class":
            X[y == 0] = 0
        case "no spread":
            X = X[[0, 20, 40]][y]
    return X[rows], y[rows], groups[rows]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "project"),
    [("johnson", "lda"), ("johnson", "none"), ("llgmn", "pca"), ("lda", "none")],
)
@pytest.mark.parametrize(
    "case",
    [
        "two classes",
        "three windows",
        "one window",
        "more features than windows",
        "one feature",
        "flat and copied features",
        "a silent class",
        "no spread",
    ],
)
def test_awkward_data_trains(case, name, project):
    X, y, groups = awkward(case)
    probabilities = forward(fit_model(name, X, y, groups, project=project), X)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert np.mean(probabilities.argmax(axis=1) == y) > 0.9


@pytest.mark.parametrize("project", ["lda", "none"])
@pytest.mark.parametrize("name", ["johnson", "llgmn", "lda"])
def test_a_feature_that_was_flat_in_training_is_ignored(name, project):
    X, y, groups = clouds(inputs=2, distance=0.5)
    flat, live = (np.c_[X, np.full(len(y), level)] for level in (-6.9, 40.0))
    layers = fit_model(name, flat, y, groups, project=project)
    np.testing.assert_allclose(forward(layers, live), forward(layers, flat), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("jonson", {}, "Did you mean johnson"),
        ("lda", {"project": "pac"}, "Did you mean pca"),
        ("lda", {"project": "pca:5"}, "from 1 to 4"),
        ("lda", {"project": "lda:"}, "from 1 to 4"),
        ("lda", {"project": "none:2"}, "takes no size"),
        ("llgmn", {"params": ("component=2",)}, "Did you mean components"),
        ("llgmn", {"params": ("components",)}, "KEY=VALUE"),
        ("llgmn", {"params": ("components=1.5",)}, "whole number"),
        ("johnson", {"params": ("shrinkage=nan",)}, "from 0 to 1"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(EmgedgeError, match=message):
        fit_model(name, *clouds(), **options)


@pytest.mark.parametrize(
    ("X", "y", "message"),
    [
        ([1, 2, 3], [0, 0, 0], "fewer than two classes"),
        ([1, 2], [0, 1], "only one training window"),
        ([1, np.nan, 3], [0, 1, 1], "NaN"),
        ([2, 2, 2], [0, 1, 1], "same in every window"),
    ],
)
def test_hopeless_data(X, y, message):
    with pytest.raises(EmgedgeError, match=message):
        fit_model("johnson", np.array(X)[:, None], np.array(y), None)


@pytest.mark.parametrize(
    ("name", "params"), [("lda", ()), ("llgmn", ("components=2", "regularisation=1"))]
)
def test_the_same_seed_gives_the_same_bytes_with_any_threads(name, params):
    data = clouds(inputs=150, repetitions=2, windows=100, distance=0.2)
    stored = set()
    for threads in (1, 2):
        with threadpool_limits(threads):
            stored.add(pickle.dumps(fit_model(name, *data, params=params, seed=3)))
    assert len(stored) == 1


def test_a_gap_in_the_class_indices_is_refused():
    X, y, groups = clouds()
    with pytest.raises(ValueError, match="each class index"):
        fit_model("lda", X, 2 * y, groups)

"""Float layers against the predictions of the estimators that they come from."""

import numpy as np
import pytest
from feature_clouds import clouds
from sklearn import decomposition, ensemble, feature_selection, linear_model, preprocessing, svm
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

from emgedge.errors import EmgedgeError
from emgedge.layers import forward
from emgedge.models.classical.classifiers import SHARPNESS
from emgedge.models.fitting import fit_model, to_layers


def fitted(*steps, classes=4):
    """A pipeline, and windows that are half new to it."""
    X, y, groups = clouds(classes, inputs=5, distance=0.5)
    return clone(make_pipeline(*steps)).fit(X[groups < 2], y[groups < 2]), X


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(
    "classifier",
    [
        linear_model.LogisticRegression(),
        QuadraticDiscriminantAnalysis(reg_param=0.1),
        GaussianNB(),
        DecisionTreeClassifier(random_state=0),
        DecisionTreeClassifier(max_leaf_nodes=9, class_weight={0: 3}, random_state=0),
        ensemble.RandomForestClassifier(5, min_samples_leaf=3, random_state=0),
        ensemble.ExtraTreesClassifier(5, random_state=0),
        KNeighborsClassifier(4),
        KNeighborsClassifier(3, weights="distance"),
        KNeighborsClassifier(3, weights="distance", p=1),
    ],
    ids=repr,
)
def test_probabilities(classifier, classes):
    pipeline, X = fitted(preprocessing.StandardScaler(), classifier, classes=classes)
    found = forward(to_layers(pipeline), X)
    np.testing.assert_allclose(found, pipeline.predict_proba(X), atol=1e-9)


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(
    "classifier",
    [
        svm.LinearSVC(),
        linear_model.RidgeClassifier(fit_intercept=False),
        linear_model.SGDClassifier(random_state=0),
        linear_model.Perceptron(),
        GridSearchCV(svm.SVC(), {"C": [0.1, 10]}, cv=2),
    ],
    ids=repr,
)
def test_decisions(classifier, classes):
    pipeline, X = fitted(preprocessing.StandardScaler(), classifier, classes=classes)
    assert np.array_equal(forward(to_layers(pipeline), X).argmax(axis=1), pipeline.predict(X))


@pytest.mark.parametrize("classes", [2, 6])
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf"])
@pytest.mark.parametrize("kind", [svm.SVC, svm.NuSVC])
def test_support_vectors_vote_as_libsvm_does(kind, kernel, classes):
    machine = kind(kernel=kernel, coef0=0.5, decision_function_shape="ovo")
    pipeline, X = fitted(preprocessing.StandardScaler(), machine, classes=classes)
    X = np.random.default_rng(0).normal(X.mean(axis=0), X.std(axis=0), (1500, X.shape[1]))
    layers, values = to_layers(pipeline), pipeline.decision_function(X)
    expected = -values[:, None] if classes == 2 else values
    np.testing.assert_allclose(forward(layers[:-2], X), SHARPNESS * expected, atol=1e-8)
    assert np.array_equal(forward(layers, X).argmax(axis=1), pipeline.predict(X))
    if classes > 2:
        winners = np.where(values > 0, *np.triu_indices(classes, 1))
        wins = np.sort([np.bincount(row, minlength=classes) for row in winners])
        assert (wins[:, -1] == wins[:, -2]).any(), "no tie was tried"


def test_trees_on_and_beside_every_threshold():
    pipeline, X = fitted(ensemble.RandomForestClassifier(4, random_state=0))
    rows = []
    for member in pipeline[-1].estimators_:
        nodes, reaching = member.tree_, member.decision_path(X).toarray().argmax(axis=0)
        for node in np.flatnonzero(nodes.children_left >= 0):
            exact, single = nodes.threshold[node], np.float32(nodes.threshold[node])
            beside = [np.nextafter(at, to) for at in (exact, single) for to in (-np.inf, np.inf)]
            for value in (exact, single, *beside):
                rows.append(X[reaching[node]].copy())
                rows[-1][nodes.feature[node]] = value
    found = forward(to_layers(pipeline), np.array(rows))
    np.testing.assert_allclose(found, pipeline.predict_proba(rows), atol=1e-12)


@pytest.mark.parametrize(
    "step",
    [
        preprocessing.MinMaxScaler((-1, 3)),
        preprocessing.MaxAbsScaler(),
        preprocessing.RobustScaler(),
        preprocessing.RobustScaler(with_centering=False),
        decomposition.IncrementalPCA(3, whiten=True),
        decomposition.TruncatedSVD(3),
        decomposition.FastICA(2, random_state=0),
        LinearDiscriminantAnalysis(n_components=2),
        feature_selection.SelectKBest(k=2),
        feature_selection.RFE(LinearDiscriminantAnalysis(), n_features_to_select=3),
        make_pipeline(preprocessing.StandardScaler(), "passthrough", decomposition.PCA(2)),
    ],
    ids=lambda step: type(step).__name__,
)
def test_transformers(step):
    pipeline, X = fitted(step, GaussianNB())
    found = to_layers(pipeline)[0](X)
    np.testing.assert_allclose(found, pipeline[0].transform(X), atol=1e-8)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([ensemble.AdaBoostClassifier(n_estimators=1)], "AdaBoostClassifier cannot be compiled"),
        ([preprocessing.PowerTransformer(), GaussianNB()], "PowerTransformer.*RobustScaler"),
        ([preprocessing.MinMaxScaler(clip=True), GaussianNB()], "clip=True"),
        ([svm.SVC(kernel="sigmoid")], "SVC.*'sigmoid'"),
        ([svm.SVC(break_ties=True)], "break_ties"),
        ([KNeighborsClassifier(metric="cosine")], "'cosine'"),
        ([KNeighborsClassifier(p=3)], "'minkowski'"),
    ],
)
def test_what_cannot_be_compiled_is_named(steps, message):
    with pytest.raises(EmgedgeError, match=message):
        to_layers(fitted(*steps)[0])


@pytest.mark.parametrize("kind", [DecisionTreeClassifier, KNeighborsClassifier])
def test_several_outputs_are_refused(kind):
    X, y, groups = clouds()
    with pytest.raises(EmgedgeError, match="several outputs"):
        to_layers(kind().fit(X, np.stack([y, groups], axis=1)))


@pytest.mark.parametrize(
    ("model", "params", "message"),
    [
        ("svm", ("c=2", "nu=0.2"), "exclude each other"),
        ("svm", ("nu=0.9",), "nu=0.9.*below 0.4"),
        ("knn", ("k=200",), "Lower k"),
    ],
)
def test_impossible_settings(model, params, message):
    X, y, groups = clouds()
    rows = (y > 0) | (groups == 0)
    with pytest.raises(EmgedgeError, match=message):
        fit_model(model, X[rows], y[rows], None, params=params)


def test_thinning_keeps_every_class_and_says_so(caplog):
    X, y, groups = clouds()
    with caplog.at_level("INFO"):
        neighbours = fit_model("knn", X, y, groups, params=("windows=60",))[-1]
    assert np.bincount(neighbours.labels).tolist() == [20, 20, 20]
    assert "60 of the 240" in caplog.text

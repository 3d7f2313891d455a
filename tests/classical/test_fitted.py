"""emgedge.train(estimator=...), with classifiers that a user has fitted on emgedge.vectors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from lowered import small_dataset
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeRegressor

import emgedge
from emgedge.api.vectors import vectors
from emgedge.errors import EmgedgeError

OPTIONS = {"features": "mav,wl,zc", "window": 150}


@cache
def labelled(labels=("10", "2", "pinça")):
    dataset = replace(small_dataset(), labels=labels)
    return dataset, vectors(dataset, **OPTIONS)


def decisions(model, dataset):
    found = np.concatenate([model.predict(r.samples).label for r in dataset.recordings])
    return np.array(model.labels)[found]


def test_vectors_name_their_rows_and_columns():
    dataset, table = labelled()
    assert table.x.shape == (len(table.y), 9) == (len(table.repetitions), len(set(table.columns)))
    assert table.columns[4] == f"wl({dataset.channels[1]})"
    assert set(table.y) == set(dataset.labels)
    assert len(set(table.repetitions)) == 3


@pytest.mark.parametrize(
    "estimator",
    [
        SVC(),
        SVC(kernel="poly", degree=2),
        KNeighborsClassifier(1),
        ExtraTreesClassifier(5, max_depth=2, random_state=0),
        make_pipeline(MinMaxScaler(), PCA(2), SVC(C=10)),
    ],
    ids=repr,
)
def test_the_chip_decides_as_the_estimator_does(estimator):
    dataset, table = labelled()
    estimator.fit(table.x[::3], table.y[::3])
    emgedge.train(dataset, "own.emge", estimator=estimator, **OPTIONS)
    found = decisions(emgedge.load_model("own.emge"), dataset)
    assert np.mean(found == estimator.predict(table.x)) >= 0.99


def test_what_a_selector_drops_is_not_computed():
    dataset, table = labelled()
    pipeline = make_pipeline(StandardScaler(), SelectKBest(k=2), GaussianNB()).fit(table.x, table.y)
    model = emgedge.train(dataset, estimator=pipeline, **OPTIONS)
    assert np.array_equal(model.pipeline.front.keep, pipeline[1].get_support(indices=True))
    assert np.array_equal(decisions(model, dataset), pipeline.predict(table.x))
    assert model.describe()["model"] == "GaussianNB"


@pytest.mark.parametrize(
    ("labels", "classes"),
    [
        (("3", "07", "10"), [3, 7, 10]),
        (("3", "07", "10"), [3.0, 7.0, 10.0]),
        (("3", "07", "10"), ["3", "07", "10"]),
        (("rest", "fist", "open"), [0, 1, 2]),
        (("rest", "fist", "open"), [2, 0, 1]),  # as LabelEncoder numbers them
        (("2", "0", "1"), [2, 0, 1]),
        (("2", "0", "1"), [0, 1, 2]),
    ],
)
def test_classes_are_matched_to_the_labels(labels, classes):
    dataset, table = labelled(labels)
    estimator = GaussianNB().fit(table.x, [classes[labels.index(label)] for label in table.y])
    model = emgedge.train(dataset, estimator=estimator, rest=labels[0], **OPTIONS)
    assert np.mean(decisions(model, dataset) == table.y) > 0.9
    assert model.labels[model.pipeline.rule.rest] == labels[0]


def test_trees_can_be_built_for_speed():
    dataset, table = labelled()
    forest = ExtraTreesClassifier(2).fit(table.x, table.y)
    model = emgedge.train(dataset, estimator=forest, param="layout=inline", **OPTIONS)
    assert model.program.stages[-3].inline  # before the status and the decision


def test_a_missing_class_and_other_features_are_warned_of(caplog):
    dataset, table = labelled()
    known = table.y != "2"
    estimator = GaussianNB().fit(table.x[known] / 1000, table.y[known])
    assert emgedge.train(dataset, estimator=estimator, **OPTIONS).labels == ("10", "pinça")
    assert "no class '2'" in caplog.text
    assert "right on only" in caplog.text


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda x, y: SVC().fit(x[:, :4], y), {}, "SVC was fitted on 4 features.*give 9"),
        (lambda x, y: SVC().fit(x, np.char.upper(y)), {}, "'PINÇA'.*'pinça'"),
        (lambda x, y: SVC(), {}, "SVC is not fitted"),
        (lambda x, y: "svm", {}, "str cannot be compiled"),
        (lambda x, y: PCA().fit(x), {}, "PCA is no classifier"),
        (
            lambda x, y: DecisionTreeRegressor().fit(x, x[:, 0]),
            {},
            "DecisionTreeRegressor is no classifier",
        ),
        (lambda x, y: GaussianNB().fit(x, y[[0] * len(y)]), {}, "only one class"),
        (lambda x, y: SVC().fit(x, y), {"model": "svm"}, "--model cannot apply"),
        (lambda x, y: SVC().fit(x, y), {"param": "c=2"}, "--param cannot apply"),
    ],
)
def test_refusals(make, options, message):
    dataset, table = labelled()
    with pytest.raises(EmgedgeError, match=message):
        emgedge.train(dataset, estimator=make(table.x, table.y), **OPTIONS, **options)

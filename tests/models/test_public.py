"""The estimators that the manual promises. Names, arguments and defaults never change."""

import re

import pytest
from needs import ROOT
from sklearn.utils.estimator_checks import parametrize_with_checks

from emgedge import models

ADAM = {"learning_rate": 0.01, "decay": 0.1, "random_state": 0}
PROMISED = {
    "JohnsonSUNetwork": {"shrinkage": None, "regularisation": None},
    "LLGMN": {"components": 1, "shrinkage": None, "regularisation": None}
    | {"learning": "newton", "updates": 100, "random_state": 0},
    "ShrinkageLDA": {"shrinkage": None, "calibrate": False},
    "MLP": ADAM | {"hidden": (50,), "activation": "relu", "updates": 2000, "noise": 1.5},
    "LSTM": ADAM | {"steps": 1, "hidden": 32, "cell": "tanh", "updates": 1000, "noise": 0.5},
    "RLLGMN": {"steps": 1, "states": 2, "components": 2, "learning": "adam", "updates": 150}
    | {"learning_rate": 0.003, "decay": 0, "noise": 1, "random_state": 0},
    "BayesNet": {"structure": "tan", "bins": 8, "smoothing": 5},
    "DiscriminantProjection": {"dimensions": None, "shrinkage": None},
}


def test_names_arguments_and_defaults():
    assert {name: getattr(models, name)().get_params() for name in models.ESTIMATORS} == PROMISED
    assert set(PROMISED) <= set(models.__all__)
    with pytest.raises(AttributeError, match="no attribute 'SVM'"):
        _ = models.SVM


def test_the_manual_lists_the_same():
    section = (ROOT / "docs/reference/models.md").read_text("utf-8").partition("## In Python")[2]
    rows = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", section, re.MULTILINE)
    listed = {name: set(re.findall(r"`(\w+)`", arguments)) for name, arguments in rows}
    assert listed == {name: set(arguments) for name, arguments in PROMISED.items()}


@parametrize_with_checks(
    [
        models.JohnsonSUNetwork(regularisation=1.0),
        models.LLGMN(components=2, shrinkage=0.3, regularisation=1.0),
        models.ShrinkageLDA(),
        models.MLP(hidden=8, updates=30, learning_rate=0.1, noise=0.5),
        models.LSTM(hidden=4, updates=30, learning_rate=0.1, noise=0.5),
        models.RLLGMN(updates=3),
        models.BayesNet(),
        models.DiscriminantProjection(),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("LLGMN", {"components": 0}),
        ("LLGMN", {"shrinkage": 2}),
        ("LLGMN", {"regularisation": 0}),
        ("MLP", {"activation": "step"}),
        ("BayesNet", {"structure": "tree"}),
        ("BayesNet", {"bins": 2.5}),
        ("BayesNet", {"smoothing": 0}),
    ],
)
def test_bad_settings_are_named(name, setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        getattr(models, name)(**setting).fit([[0], [1], [2], [3]], [0, 0, 1, 1])

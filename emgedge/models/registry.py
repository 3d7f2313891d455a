"""The models by name. Estimators are named as text, and imported only when one is made."""

import pkgutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.fixed.classifiers.forest import MAX_TREES
from emgedge.fixed.classifiers.neighbours import MAX_NEIGHBOURS
from emgedge.fixed.classifiers.svm import MAX_DEGREE
from emgedge.models.settings import Choice, Flag, Number, Numbers, Settings, parse_settings

AUTO = "auto"
"""The name that asks for a search among the models."""


@dataclass(frozen=True)
class Recipe:
    """How to make one model, with its default projection and features."""

    estimator: str  # "module:callable" within this package; it takes the settings as keywords
    settings: Settings
    project: str = "none"
    features: str | None = None  # None leaves the choice to the pipeline


_FRACTION = Number(float, 0, 1)
_POSITIVE = Number(float, 1e-6, 1e6)
_UPDATES = Number(int, 0, 1_000_000)
_WINDOWS = Number(int, 2, 1_000_000)

_JOHNSON: Settings = {"shrinkage": _FRACTION, "regularisation": Number(float, 1e-6, float("inf"))}
_LLGMN: Settings = {
    **_JOHNSON,
    "components": Number(int, 1, 64),
    "learning": Choice(("newton", "terminal")),
    "updates": _UPDATES,
}
_ADAM: Settings = {
    "updates": _UPDATES,
    "learning_rate": Number(float, 1e-6, 1),
    "decay": Number(float, 0, 100),
    "noise": Number(float, 0, 10),
}
_MLP: Settings = {
    "hidden": Numbers(Number(int, 1, 1024)),
    "activation": Choice(("sigmoid", "tanh", "relu")),
    **_ADAM,
}
_LSTM: Settings = {"hidden": Number(int, 1, 512), "cell": Choice(("tanh", "peephole")), **_ADAM}
_RLLGMN: Settings = {
    "states": Number(int, 1, 32),
    "components": Number(int, 1, 32),
    "learning": Choice(("adam", "terminal")),
    **_ADAM,
}
_SVM: Settings = {
    "kernel": Choice(("linear", "poly", "rbf")),
    "c": _POSITIVE,
    "nu": Number(float, 1e-6, 1),
    "gamma": _POSITIVE,
    "degree": Number(int, 1, MAX_DEGREE),
    "coef0": Number(float, -1000, 1000),
    "windows": _WINDOWS,
}
_KNN: Settings = {
    "k": Number(int, 1, MAX_NEIGHBOURS),
    "weights": Choice(("uniform", "distance")),
    "metric": Choice(("euclidean", "manhattan")),
    "windows": _WINDOWS,
}
LAYOUT: Settings = {"layout": Choice(("table", "inline"))}
_TREE: Settings = {
    **LAYOUT,
    "depth": Number(int, 1, 1000),
    "leaves": Number(int, 2, 32768),
    "leaf_size": Number(int, 1, 1_000_000),
    "criterion": Choice(("gini", "entropy")),
}
_FOREST: Settings = {"trees": Number(int, 1, MAX_TREES), **_TREE}
_REGRESSION_FOREST: Settings = {key: _FOREST[key] for key in _FOREST if key != "criterion"}
_NAIVE_BAYES: Settings = {"smoothing": Number(float, 1e-12, 1)}
_BAYES_NET: Settings = {
    "structure": Choice(("tan", "naive")),
    "bins": Number(int, 2, 256),
    "smoothing": _POSITIVE,
}

MODELS: Mapping[str, Recipe] = {
    "johnson": Recipe("johnson:JohnsonSUNetwork", _JOHNSON, project="lda"),
    "llgmn": Recipe("llgmn:LLGMN", _LLGMN, project="lda"),
    "lda": Recipe("lda:ShrinkageLDA", {"shrinkage": _FRACTION, "calibrate": Flag()}),
    "mlp": Recipe("neural.mlp:MLP", _MLP),
    "lstm": Recipe("neural.lstm:LSTM", _LSTM, features="log-steps"),
    "rllgmn": Recipe("neural.rllgmn:RLLGMN", _RLLGMN, features="raw"),
    "logistic": Recipe("classical.estimators:logistic", {"c": _POSITIVE}),
    "svm": Recipe("classical.estimators:SupportVectors", _SVM, project="lda"),
    "knn": Recipe("classical.estimators:NearestNeighbours", _KNN, project="lda"),
    "tree": Recipe("classical.estimators:Tree", _TREE),
    "forest": Recipe("classical.estimators:RandomForest", _FOREST),
    "naive-bayes": Recipe("classical.estimators:naive_bayes", _NAIVE_BAYES),
    "bayes-net": Recipe("classical.bayes_net:BayesNet", _BAYES_NET),
}
REGRESSORS: Mapping[str, Recipe] = {
    "ridge": Recipe("regression.ridge:Ridge", {"regularisation": _POSITIVE}),
    "mlp": Recipe("regression.networks:MLPRegressor", _MLP),
    "lstm": Recipe("regression.networks:LSTMRegressor", _LSTM, features="log-steps"),
    "forest": Recipe("regression.forest:ForestRegressor", _REGRESSION_FOREST),
}
"""The models for continuous targets."""


def recipe_of(name: str, *, continuous: bool | None = None) -> Recipe:
    """The recipe of a classifier or a regressor, or an error that offers the nearest names.

    `continuous` is None while the data is not known. A classifier of that name then comes first.
    """
    if name == AUTO:
        raise EmgedgeError(
            "--model auto serves train, build and compare. Here, name a model or a FILE.emge."
        )
    if continuous and name in MODELS and name not in REGRESSORS:
        raise EmgedgeError(
            f"--model {name} is a classifier, so it cannot predict a --target. "
            f"Choose one of {', '.join(REGRESSORS)}, or leave out --model."
        )
    if continuous is False and name in REGRESSORS and name not in MODELS:
        raise EmgedgeError(
            f"--model {name} is a regressor. Name the columns that it predicts with --target."
        )
    if name not in MODELS and name not in REGRESSORS:
        choices = {True: REGRESSORS, False: MODELS, None: {**MODELS, **REGRESSORS}}[continuous]
        raise unknown_name("model", name, [*choices, AUTO])
    return (REGRESSORS if continuous or name not in MODELS else MODELS)[name]


def make_estimator(
    name: str,
    params: Iterable[str] = (),
    seed: int = 0,
    steps: int = 1,
    *,
    continuous: bool = False,
) -> Any:
    """The unfitted estimator of a model. It gets `seed` and `steps` if it has a use for them."""
    recipe = recipe_of(name, continuous=continuous)
    settings = parse_settings(name, recipe.settings, params)
    estimator = pkgutil.resolve_name(f"{__package__}.{recipe.estimator}")(**settings)
    offered, taken = {"random_state": seed, "steps": steps}, estimator.get_params()
    return estimator.set_params(**{key: offered[key] for key in offered if key in taken})

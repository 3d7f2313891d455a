"""scikit-learn's classifiers, with settings and sizes that suit a microcontroller."""

import logging
from dataclasses import replace

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC, NuSVC
from sklearn.tree import DecisionTreeClassifier

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.layers import Layer
from emgedge.layers.forest import Forest
from emgedge.models.base import LayeredClassifier, with_constructor
from emgedge.models.folds import thinned
from emgedge.models.to_layers import convert

logger = logging.getLogger(__name__)

MOST_WINDOWS = 5000
MOST_BYTES = 384 << 10
"""What a model that stores training windows may take by default."""


def logistic(c: float = 1.0) -> LogisticRegression:
    return LogisticRegression(C=c, max_iter=2000)


def naive_bayes(smoothing: float = 1e-9) -> GaussianNB:
    return GaussianNB(var_smoothing=smoothing)


def laid_out(layers: tuple[Layer, ...], layout: str) -> tuple[Layer, ...]:
    """`layers`, with their trees as a `table` or `inline`."""
    inline = layout == "inline"
    return tuple(replace(x, inline=inline) if isinstance(x, Forest) else x for x in layers)


@with_constructor
class Tree(LayeredClassifier):
    """One tree, which sees every window and feature."""

    depth: int | None = None
    leaves: int | None = None
    leaf_size: int = 1
    criterion: str = "gini"
    layout: str = "table"
    random_state: int | None = None

    def _grower(self) -> BaseEstimator:
        return DecisionTreeClassifier()

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        model = self._grower().set_params(
            max_depth=self.depth,
            max_leaf_nodes=self.leaves,
            min_samples_leaf=self.leaf_size,
            criterion=self.criterion,
            random_state=self.random_state,
        )
        return laid_out(convert(model.fit(X, y)), self.layout)


@with_constructor
class RandomForest(Tree):
    """The mean of `trees` trees, each grown on windows and features drawn at random."""

    trees: int = 30

    def _grower(self) -> BaseEstimator:
        return RandomForestClassifier(self.trees)


@with_constructor
class SupportVectors(LayeredClassifier):
    """One SVM for each pair of classes: nu-SVM if `nu` is given, and otherwise C-SVM."""

    kernel: str = "rbf"
    c: float | None = None
    nu: float | None = None
    gamma: float | None = None
    degree: int = 3
    coef0: float = 1.0
    windows: int | None = None

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        if self.c is not None and self.nu is not None:
            raise EmgedgeError("the svm settings c and nu exclude each other. Give one of them.")
        model = SVC(C=self.c or 1.0) if self.nu is None else NuSVC(nu=self.nu)
        model.set_params(
            kernel=self.kernel, gamma=self.gamma or "scale", degree=self.degree, coef0=self.coef0
        )
        stored = 0 if self.kernel == "linear" else X.shape[1] + len(self.classes_)
        X, y = _thin(X, y, self.windows, stored)
        try:
            model.fit(X, y)
        except ValueError as error:
            if self.nu is None:
                raise
            counts = np.bincount(y)
            raise EmgedgeError(
                f"the svm has no solution with nu={self.nu:g} ({error}). Choose another nu, "
                f"below {2 * counts.min() / (counts.min() + counts.max()):.2g}."
            ) from error
        return convert(model)


@with_constructor
class NearestNeighbours(LayeredClassifier):
    """The vote of the `k` nearest training windows."""

    k: int = 5
    weights: str = "uniform"
    metric: str = "euclidean"
    windows: int | None = None

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        X, y = _thin(X, y, self.windows, X.shape[1] + 2)
        if self.k > len(y):
            raise EmgedgeError(f"k is {self.k}, but there are {len(y)} windows. Lower k.")
        model = KNeighborsClassifier(
            self.k, weights=self.weights, metric=self.metric, algorithm="brute"
        )
        return convert(model.fit(X, y))


def _thin(X: FloatArray, y: Array, limit: int | None, stored: int) -> tuple[FloatArray, Array]:
    """Subsample to about `limit` windows. Each may take `stored` 16-bit values of flash."""
    limit = limit or min(MOST_WINDOWS, MOST_BYTES // max(2 * stored, 1))
    if len(y) <= limit:
        return X, y
    rows = thinned(y, limit)
    logger.info(
        "The model's size and cost grow with its windows, so it uses %s of the %s, evenly spaced. "
        "--param windows=N sets the limit.",
        f"{len(rows):,}",
        f"{len(y):,}",
    )
    return X[rows], y[rows]

"""scikit-learn's classifiers, and a Bayes net."""

from collections.abc import Mapping

from emgedge.fixed.forest import MAX_TREES
from emgedge.fixed.neighbours import MAX_NEIGHBOURS
from emgedge.fixed.svm import MAX_DEGREE
from emgedge.models.recipe import Recipe
from emgedge.models.settings import Choice, Number, Setting

LAYOUT: Mapping[str, Setting] = {"layout": Choice(("table", "inline"))}

_POSITIVE = Number(float, 1e-6, 1e6)
_WINDOWS = Number(int, 2, 1_000_000)
_TREE = {
    **LAYOUT,
    "depth": Number(int, 1, 1000),
    "leaves": Number(int, 2, 32768),
    "leaf_size": Number(int, 1, 1_000_000),
    "criterion": Choice(("gini", "entropy")),
}
_SVM: Mapping[str, Setting] = {
    "kernel": Choice(("linear", "poly", "rbf")),
    "c": _POSITIVE,
    "nu": Number(float, 1e-6, 1),
    "gamma": _POSITIVE,
    "degree": Number(int, 1, MAX_DEGREE),
    "coef0": Number(float, -1000, 1000),
    "windows": _WINDOWS,
}
_KNN: Mapping[str, Setting] = {
    "k": Number(int, 1, MAX_NEIGHBOURS),
    "weights": Choice(("uniform", "distance")),
    "metric": Choice(("euclidean", "manhattan")),
    "windows": _WINDOWS,
}
_BAYES_NET: Mapping[str, Setting] = {
    "structure": Choice(("tan", "naive")),
    "bins": Number(int, 2, 256),
    "smoothing": _POSITIVE,
}

RECIPES: Mapping[str, Recipe] = {
    "logistic": Recipe("classical.estimators:logistic", {"c": _POSITIVE}),
    "svm": Recipe("classical.estimators:SupportVectors", _SVM, project="lda"),
    "knn": Recipe("classical.estimators:NearestNeighbours", _KNN, project="lda"),
    "tree": Recipe("classical.estimators:Trees", _TREE),
    "forest": Recipe("classical.estimators:forest", {"trees": Number(int, 1, MAX_TREES), **_TREE}),
    "naive-bayes": Recipe(
        "classical.estimators:naive_bayes", {"smoothing": Number(float, 1e-12, 1)}
    ),
    "bayes-net": Recipe("classical.bayes_net:BayesNet", _BAYES_NET),
}

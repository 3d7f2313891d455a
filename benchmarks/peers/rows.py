"""The comparisons: what we and the peer run, and a lower bound on its instructions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from peers import cases, cmsis, eml, ours
from peers.cases import Case
from peers.figures import Figures, Work
from peers.harness import Peer


@dataclass(frozen=True)
class Row:
    title: str
    ours: Callable[[str], Figures]
    """From the name of a core."""
    peer: Peer
    work: Work
    own_flash: Callable[[str], int] | None = None
    """Our flash without the stages that the peer lacks, where that is measured."""


def autocorrelation_work(case: Case) -> Work:
    """Each new sample is loaded once, and multiplied once for each lag."""
    program = case.model.program
    lags = program.ranges["autocorrelation"].size
    return Work(products=program.hop * lags, values=program.hop * program.channels)


def affine_work(case: Case, *stages: str) -> Work:
    shapes = [case.stage(name).weights.shape for name in stages]
    products = sum(rows * columns for rows, columns in shapes)
    return Work(products, values=products + sum(columns for _, columns in shapes))


def _front_end(order: int) -> list[Row]:
    case = cases.front_end(order)
    measure, work = partial(ours.stages, case, ours.FRONT_END), autocorrelation_work(case)
    whole, by_hop = (cmsis.front_end(case, name) for name in ("whole_window.c", "hop_sums.c"))
    return [
        Row(f"Burg {order}, whole window", measure, whole, work),
        Row(f"Burg {order}, per-hop sums", measure, by_hop, work),
    ]


def _mlp() -> list[Row]:
    case = cases.mlp()
    measure, work = partial(ours.stages, case, ours.MLP), affine_work(case, "projection", "scores")
    return [Row("MLP 40-50-11", measure, eml.mlp(case), work)]


def _matrix() -> list[Row]:
    case, routines = cases.mlp(), cmsis.MATRIX_ROUTINES
    measure, work = partial(ours.stages, case, ours.MATRIX), affine_work(case, "projection")
    peers = {"by vector": routines[:1], "fastest routine": routines}
    return [
        Row(f"Matrix, {name}", measure, cmsis.matrix(case, tried), work)
        for name, tried in peers.items()
    ]


def _forest(layout: str) -> list[Row]:
    case, estimator = cases.forest(layout), cases.forest_estimator()
    paths, _ = estimator.decision_path(case.vectors())
    tests = int(np.median(np.diff(paths.indptr))) - cases.TREES
    title, measure = f"Forest, {layout}", partial(ours.stages, case, ours.FOREST)
    if layout == "inline":
        peer = eml.forest(case, estimator, "inline")
        return [Row(title, measure, peer, Work(scattered=tests))]
    peer = eml.forest(case, estimator, "loadable")
    work, flash = Work(scattered=2 * tests), partial(ours.forest_flash, case)
    return [Row(title, measure, peer, work, flash)]


def _svm(make: Callable[[], Case]) -> list[Row]:
    case = make()
    stage, classes = case.stage("margins"), len(case.model.labels)
    products = stage.vectors.size + int(np.count_nonzero(stage.weights))
    title = f"SVM, {classes} classes, {len(stage.vectors)} vectors"
    measure, work = partial(ours.stages, case, ours.SVM), Work(products, values=products)
    return [Row(title, measure, cmsis.svm(case), work)]


def _naive_bayes() -> list[Row]:
    case = cases.naive_bayes()
    products = 2 * len(case.model.labels) * case.vectors().shape[1]
    measure, work = partial(ours.stages, case, ours.NAIVE_BAYES), Work(products, values=products)
    return [Row("Naive Bayes", measure, cmsis.naive_bayes(case), work)]


GROUPS: dict[str, Callable[[], list[Row]]] = {
    "burg-4": partial(_front_end, 4),
    "burg-10": partial(_front_end, 10),
    "mlp": _mlp,
    "matrix": _matrix,
    "forest": partial(_forest, "table"),
    "inline-forest": partial(_forest, "inline"),
    "svm": partial(_svm, cases.svm),
    "two-class-svm": partial(_svm, cases.two_class_svm),
    "naive-bayes": _naive_bayes,
}

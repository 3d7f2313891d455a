"""The comparisons: what each side does, the least that it could take, and the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from peers import cases, cmsis, eml, ours
from peers.cases import Case
from peers.figures import Figures, Work
from peers.harness import Peer

Targets = Sequence[float | None]
"""The least ratio of the peer's instructions to ours, for each of `figures.CORES`."""


@dataclass(frozen=True)
class Row:
    title: str
    ours: Callable[[str], Figures]
    """From the name of a core."""
    peer: Peer
    work: Work
    targets: Targets = (None, None, None)
    own_flash: Callable[[str], int] | None = None
    """Where flash has a target: ours without the stages that the peer lacks."""


def lag_work(case: Case) -> Work:
    """Each new sample is loaded once, and multiplied once for each lag."""
    program = case.model.program
    lags = program.ranges["lags"].size
    return Work(products=program.hop * lags, values=program.hop * program.channels)


def affine_work(case: Case, *stages: str) -> Work:
    shapes = [case.stage(name).weights.shape for name in stages]
    products = sum(rows * columns for rows, columns in shapes)
    return Work(products, values=products + sum(columns for _, columns in shapes))


def _front_end(order: int, targets: Targets) -> list[Row]:
    case = cases.front_end(order)
    measure, work = partial(ours.stages, case, ours.FRONT_END), lag_work(case)
    whole, by_hop = (cmsis.front_end(case, name) for name in ("whole_window.c", "hop_sums.c"))
    return [
        Row(f"Front end, Burg {order}; CMSIS-DSP, whole window", measure, whole, work, targets),
        Row(f"Front end, Burg {order}; CMSIS-DSP, per-hop sums", measure, by_hop, work),
    ]


def _mlp() -> list[Row]:
    case = cases.mlp()
    measure, work = partial(ours.stages, case, ours.MLP), affine_work(case, "projection", "scores")
    return [Row("MLP 40-50-11; emlearn", measure, eml.mlp(case), work, (5, 30, 40))]


def _matrix() -> list[Row]:
    case, routines = cases.mlp(), cmsis.MATRIX_ROUTINES
    measure, work = partial(ours.stages, case, ours.MATRIX), affine_work(case, "projection")
    peers = {"matrix by vector": routines[:1], "fastest routine": routines}
    return [
        Row(
            f"Matrix 50 x 40; CMSIS-DSP, {name}",
            measure,
            cmsis.matrix(case, tried),
            work,
            (1.6, 1.6, 3),
        )
        for name, tried in peers.items()
    ]


def _forest(layout: str) -> list[Row]:
    case, estimator = cases.forest(layout), cases.forest_estimator()
    paths, _ = estimator.decision_path(case.vectors())
    tests = int(np.median(np.diff(paths.indptr))) - cases.TREES
    title, measure = f"Forest of 30, {layout}; emlearn", partial(ours.stages, case, ours.FOREST)
    if layout == "inline":
        peer = eml.forest(case, estimator, "inline")
        return [Row(title, measure, peer, Work(scattered=tests), (1, 1, 1))]
    peer = eml.forest(case, estimator, "loadable")
    work, flash = Work(scattered=2 * tests), partial(ours.forest_flash, case)
    return [Row(title, measure, peer, work, (1.4, 1.4, 1.4), flash)]


def _svm(make: Callable[[], Case]) -> list[Row]:
    case = make()
    stage, classes = case.stage("margins"), len(case.model.labels)
    products = stage.vectors.size + int(np.count_nonzero(stage.weights))
    title = f"RBF SVM, {classes} classes, {len(stage.vectors)} vectors; CMSIS-DSP"
    measure, work = partial(ours.stages, case, ours.SVM), Work(products, values=products)
    return [Row(title, measure, cmsis.svm(case), work, (1, None, None))]


def _naive_bayes() -> list[Row]:
    case = cases.naive_bayes()
    products = 2 * len(case.model.labels) * case.vectors().shape[1]
    measure, work = partial(ours.stages, case, ours.NAIVE_BAYES), Work(products, values=products)
    return [Row("Naive Bayes; CMSIS-DSP", measure, cmsis.naive_bayes(case), work, (1, None, None))]


GROUPS: dict[str, Callable[[], list[Row]]] = {
    "burg-4": partial(_front_end, 4, (5, 40, 30)),
    "burg-10": partial(_front_end, 10, (4, 40, 25)),
    "mlp": _mlp,
    "matrix": _matrix,
    "forest": partial(_forest, "table"),
    "inline-forest": partial(_forest, "inline"),
    "svm": partial(_svm, cases.svm),
    "two-class-svm": partial(_svm, cases.two_class_svm),
    "naive-bayes": _naive_bayes,
}

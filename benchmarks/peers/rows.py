"""The comparisons: what we and the peers run, and the multiplies and loads that it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from peers import cases, cmsis, cmsis_nn, eml, ours, plain
from peers.cases import Case
from peers.figures import Figures, Work
from peers.harness import Peer


@dataclass(frozen=True)
class Row:
    title: str
    ours: Callable[[str], Figures]
    """From the name of a core."""
    peers: Sequence[Peer]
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


def _front_end(order: int) -> Row:
    case = cases.front_end(order)
    peers = [
        cmsis.front_end(case, "CMSIS-DSP f32", "hop_sums.c"),
        cmsis.q15_front_end(case),
        cmsis.front_end(case, "whole window f32", "whole_window.c"),
    ]
    measure = partial(ours.stages, case, ours.FRONT_END)
    return Row(f"Burg {order}", measure, peers, autocorrelation_work(case))


def _mlp() -> Row:
    case = cases.mlp()
    measure, work = partial(ours.stages, case, ours.MLP), affine_work(case, "projection", "scores")
    return Row("MLP 40-50-11", measure, [cmsis_nn.mlp(case), cmsis.mlp(case), eml.mlp(case)], work)


def _cnn() -> Row:
    case = cases.cnn()
    layers = [(case.stage(name), case.tensor(name)) for name in ours.CNN[:2]]
    products = sum(stage.weights.shape[2] * outputs.shape[1] for stage, outputs in layers)
    values = sum(stage.weights.size + case.tensor(*stage.inputs).shape[1] for stage, _ in layers)
    measure = partial(ours.stages, case, ours.CNN)
    return Row("CNN", measure, [cmsis_nn.cnn(case)], Work(products, values))


def _matrix() -> Row:
    case = cases.mlp()
    measure, work = partial(ours.stages, case, ours.MATRIX), affine_work(case, "projection")
    return Row("Matrix", measure, [cmsis.matrix(case)], work)


def _forest(layout: str) -> Row:
    case, estimator = cases.forest(layout), cases.forest_estimator()
    paths, _ = estimator.decision_path(case.vectors())
    tests = int(np.median(np.diff(paths.indptr))) - cases.TREES
    title, measure = f"Forest, {layout}", partial(ours.stages, case, ours.FOREST)
    if layout == "inline":
        peer = eml.forest(case, estimator, "inline")
        return Row(title, measure, [peer], Work(scattered=tests))
    peer = eml.forest(case, estimator, "loadable")
    work, flash = Work(scattered=2 * tests), partial(ours.forest_flash, case)
    return Row(title, measure, [peer], work, flash)


def _svm(make: Callable[[], Case]) -> Row:
    case = make()
    stage, classes = case.stage("margins"), len(case.model.labels)
    products = stage.vectors.size + int(np.count_nonzero(stage.weights))
    title = f"SVM, {classes} classes, {len(stage.vectors)} vectors"
    measure, work = partial(ours.stages, case, ours.SVM), Work(products, values=products)
    return Row(title, measure, [plain.svm(case), cmsis.svm(case)], work)


def _naive_bayes() -> Row:
    case = cases.naive_bayes()
    products = 2 * len(case.model.labels) * case.vectors().shape[1]
    measure, work = partial(ours.stages, case, ours.NAIVE_BAYES), Work(products, values=products)
    return Row("Naive Bayes", measure, [plain.naive_bayes(case), cmsis.naive_bayes(case)], work)


ROWS: dict[str, Callable[[], Row]] = {
    "burg-4": partial(_front_end, 4),
    "burg-10": partial(_front_end, 10),
    "mlp": _mlp,
    "cnn": _cnn,
    "matrix": _matrix,
    "forest": partial(_forest, "table"),
    "inline-forest": partial(_forest, "inline"),
    "svm": partial(_svm, cases.svm),
    "two-class-svm": partial(_svm, cases.two_class_svm),
    "naive-bayes": _naive_bayes,
}

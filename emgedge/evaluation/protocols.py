"""Estimates of accuracy on recordings that training has not seen."""

import contextlib
import logging
from collections.abc import Iterator
from statistics import fmean, stdev
from typing import Any

from emgedge.compiler import compile_model
from emgedge.data import Dataset, hold_out
from emgedge.errors import EmgedgeError
from emgedge.evaluation.folds import Fold, make_folds
from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import Outcomes, collect_outcomes, pool, resting_class
from emgedge.options.training import TrainOptions

logger = logging.getLogger(__name__)

_COUNTS = ("windows", "onsets", "missed_onsets")
_NOT_PER_FOLD = ("rest", "classes", "confusion")


def cross_validate(
    dataset: Dataset, options: TrainOptions, protocol: str, rest: str | None = None
) -> dict[str, Any]:
    """Train anew in each fold. The scores of all test windows together, and then `folds` with
    the scores of each, and their `mean` and standard `deviation`."""
    rest = resting_class(dataset.labels, options.rest if rest is None else rest)
    folds, parts = make_folds(dataset, protocol, options.seed), []
    for number, fold in enumerate(folds, 1):
        logger.info(
            "Training %s without %s (%d of %d) ...", options.model, fold.name, number, len(folds)
        )
        parts.append(_run_fold(fold, dataset, options, rest))
    rows = [
        {key: value for key, value in score(part).items() if key not in _NOT_PER_FOLD}
        for part in parts
    ]
    columns = {
        key: [row[key] for row in rows if row[key] is not None]
        for key in rows[0]
        if key not in _COUNTS
    }
    return score(pool(parts, dataset.labels)) | {
        "protocol": protocol,
        "folds": [{"name": fold.name} | row for fold, row in zip(folds, rows, strict=True)],
        "mean": {key: fmean(values) if values else None for key, values in columns.items()},
        "deviation": {
            key: stdev(values) if values[1:] else None for key, values in columns.items()
        },
    }


def score_held_out(dataset: Dataset, options: TrainOptions) -> dict[str, Any] | None:
    """Train without some repetitions and score on those. None, with a warning, if that fails."""
    sides = hold_out(dataset)
    if sides is None:
        logger.warning(
            "accuracy is not measured: no repetition can be held out. "
            "Record each gesture at least twice."
        )
        return None
    training, test = sides
    try:
        with _silence():
            scores = score(collect_outcomes(compile_model(training, options), test))
    except EmgedgeError as error:
        logger.warning("accuracy is not measured. With repetitions held out: %s", error)
        return None
    if untested := [f"'{row['label']}'" for row in scores["classes"] if not row["windows"]]:
        logger.warning(
            "the accuracy leaves out %s, of which no window could be held out.", ", ".join(untested)
        )
    return scores


def _run_fold(fold: Fold, dataset: Dataset, options: TrainOptions, rest: str | None) -> Outcomes:
    training, test = fold.sides(dataset)
    try:
        with _silence():
            model = compile_model(training, options)
        return collect_outcomes(model, test, rest)
    except EmgedgeError as error:
        raise EmgedgeError(f"with {fold.name} held out: {error}") from error


@contextlib.contextmanager
def _silence() -> Iterator[None]:
    """Notes on a model that is thrown away would be taken for notes on the one that is kept."""
    package = logging.getLogger("emgedge")
    level = package.level
    package.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package.setLevel(level)

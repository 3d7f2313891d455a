"""Estimates of accuracy on recordings that training has not seen."""

import logging
from collections.abc import Callable
from statistics import fmean, stdev
from typing import Any

import numpy as np

from emgedge.compiler import compile_model
from emgedge.data import Dataset, Recording
from emgedge.data.copies import Place
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.evaluation.folds import BY_FIELD, Fold, held_out_kind, make_folds, parse_protocol
from emgedge.evaluation.leakage import split_leakage, warn_of_leakage
from emgedge.evaluation.measuring import collect, scores_of, warn_of_test_set
from emgedge.evaluation.outcomes import NoWindowsError, resting_class
from emgedge.evaluation.stress.table import pooled, stress_table
from emgedge.evaluation.stress.trial import Player
from emgedge.evaluation.stress.unknown import Retraining
from emgedge.models.registry import recipe_of
from emgedge.notes import silenced
from emgedge.options.training import TrainOptions, for_head

logger = logging.getLogger(__name__)

_COUNTS = ("windows", "onsets", "missed_onsets")
_NOT_PER_FOLD = ("undecided", "rest", "classes", "confusion", "worst_class", "outputs", "events")
_RANGES = ("accuracy_range", "balanced_accuracy_range")


def cross_validate(
    dataset: Dataset,
    options: TrainOptions,
    protocol: str,
    rest: str | None = None,
    *,
    stream: bool = False,
    stress: bool = False,
) -> dict[str, Any]:
    """Train and test a new model in each fold.

    Returns the scores of all test windows pooled, `folds` with the scores of each fold, and their
    `mean` and standard `deviation`. With `stress`, the stress table pools all folds too, and each
    fold leaves out another gesture for the last row. A fold without a test window is skipped.
    """
    options = for_head(options, continuous=bool(dataset.targets))
    recipe_of(options.model, continuous=bool(dataset.targets))  # No fold is to blame for this.
    rest = resting_class(dataset.labels, options.rest if rest is None else rest)
    folds = make_folds(dataset, protocol, options.seed)
    tested, skipped, parts, tables = [], [], [], []
    held_out_kind(dataset, by_field=parse_protocol(protocol)[0] in BY_FIELD)  # for its warning
    for number, fold in enumerate(folds, 1):
        logger.info(
            "Training %s without %s (%d of %d) ...", options.model, fold.name, number, len(folds)
        )
        training, test = fold.split(dataset)
        try:
            with silenced():
                model = compile_model(training, options)
            parts.append(collect(model, test, rest, stream=stream))
        except NoWindowsError:
            skipped.append(fold.name)
            if len(skipped) == len(folds):
                raise
            continue
        except EmgedgeError as error:
            raise EmgedgeError(f"with {fold.name} held out: {error}") from error
        tested.append(fold)
        if stress:
            retraining = Retraining(training, options, options.seed + number - 1)
            tables.append(
                stress_table(Player.of(model), test, stream=stream, retraining=retraining)
            )
    if skipped:
        logger.warning(
            "%s: skipped %s, where no labelled segment is as long as the window.",
            *(dataset.source, listing(skipped)),
        )
    leakage = split_leakage(dataset, _membership(tested))
    warn_of_leakage(dataset, leakage)
    scores = scores_of([result for part in parts for result in part], dataset.labels)
    warn_of_test_set(scores)
    rows = [
        {key: value for key, value in scores_of(part).items() if key not in _NOT_PER_FOLD + _RANGES}
        for part in parts
    ]
    columns = {
        key: [row[key] for row in rows if row[key] is not None]
        for key in rows[0]
        if key not in _COUNTS
    }
    return scores | {
        "protocol": protocol,
        "leakage": leakage,
        "skipped_folds": skipped,
        "folds": [{"name": fold.name} | row for fold, row in zip(tested, rows, strict=True)],
        "mean": {key: fmean(values) if values else None for key, values in columns.items()},
        "deviation": {
            key: stdev(values) if values[1:] else None for key, values in columns.items()
        },
        **({"stress": [row.as_json() for row in pooled(tables)]} if stress else {}),
    }


def _membership(folds: list[Fold]) -> Callable[[Place], tuple[bool, ...]]:
    """A function that says for each fold whether its test set holds a place."""
    known: dict[tuple[Recording, int], tuple[bool, ...]] = {}

    def of(place: Place) -> tuple[bool, ...]:
        recording = place.recording
        if (trial := (recording, place.repetition)) not in known:
            masks = (np.broadcast_to(f.tests(recording), len(recording.labels)) for f in folds)
            known[trial] = tuple(bool(mask[place.sample]) for mask in masks)
        return known[trial]

    return of

"""Hold-out accuracy: a second model is trained without some repetitions and tested on them."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.splits import hold_out
from emgedge.errors import EmgedgeError
from emgedge.evaluation.folds import SEGMENTS, held_out_kind, what_to_record
from emgedge.evaluation.leakage import split_leakage, warn_of_leakage
from emgedge.evaluation.measuring import measure, warn_of_test_set
from emgedge.evaluation.streams import following_parts
from emgedge.notes import silenced
from emgedge.options.training import TrainOptions

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class HeldOut:
    model: Model
    options: TrainOptions
    training: Dataset
    test: Dataset
    scores: dict[str, Any]
    by: str
    """What the test set is made of: see `held_out_kind`."""


def try_held_out(
    dataset: Dataset,
    options: TrainOptions,
    searched_by: str | None = None,
    *,
    window: int = 0,
    warned: Collection[str] = (),
) -> HeldOut | None:
    """Train and test on one split. Returns None, with a warning, if that is not possible.

    A model with `rotation` or `drift` gets the test set as one stream.

    Repetitions of fewer than `window` samples are not held out. After a search, pass its
    `held_out_by` as `searched_by` and its `leakage` as `warned`, so that no warning is repeated.
    """
    split = hold_out(dataset, shortest=window)
    if split is None:
        logger.warning(
            "accuracy is not measured: no repetition can be held out. %s", what_to_record(dataset)
        )
        return None
    kind = held_out_kind(dataset, warn=searched_by != SEGMENTS)
    training, test = split
    try:
        with silenced():
            model = compile_model(training, options)
            scores = measure(model, test, stream=bool(following_parts(options)))
    except EmgedgeError as error:
        logger.warning("accuracy is not measured. With repetitions held out: %s", error)
        return None
    if untested := [f"'{row['label']}'" for row in scores.get("classes", ()) if not row["windows"]]:
        logger.warning(
            "the accuracy leaves out %s, of which no window could be held out.", ", ".join(untested)
        )
    warn_of_test_set(scores)
    held = classes_by_repetition(test)
    scores["leakage"] = split_leakage(dataset, lambda place: place.repetition in held)
    if not warned:
        warn_of_leakage(dataset, scores["leakage"])
    return HeldOut(model, options, training, test, scores, kind)

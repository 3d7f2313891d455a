"""A second model, trained without some repetitions, and how it does on those."""

import logging
from dataclasses import dataclass
from typing import Any

from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset, hold_out
from emgedge.errors import EmgedgeError
from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import collect_outcomes
from emgedge.notes import silenced
from emgedge.options.training import TrainOptions

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class HeldOut:
    model: Model
    test: Dataset
    scores: dict[str, Any]


def try_held_out(dataset: Dataset, options: TrainOptions) -> HeldOut | None:
    """None, with a warning, if no repetition can be spared or the rest cannot be trained on."""
    sides = hold_out(dataset)
    if sides is None:
        logger.warning(
            "accuracy is not measured: no repetition can be held out. "
            "Record each gesture at least twice."
        )
        return None
    training, test = sides
    try:
        with silenced():
            model = compile_model(training, options)
            scores = score(collect_outcomes(model, test))
    except EmgedgeError as error:
        logger.warning("accuracy is not measured. With repetitions held out: %s", error)
        return None
    if untested := [f"'{row['label']}'" for row in scores["classes"] if not row["windows"]]:
        logger.warning(
            "the accuracy leaves out %s, of which no window could be held out.", ", ".join(untested)
        )
    return HeldOut(model, test, scores)

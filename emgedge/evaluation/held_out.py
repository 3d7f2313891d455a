"""A second model, trained without some repetitions, and how it does on those."""

import logging
from dataclasses import dataclass
from typing import Any

from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset
from emgedge.data.splits import hold_out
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

    @property
    def by(self) -> str:
        return "stretches" if self.test.shown_once else "repetitions"


def warn_of_contiguous_segments(dataset: Dataset) -> None:
    logger.warning(
        "%s: most gestures were recorded once, so stretches of that one recording are held out. "
        "The accuracy is then far higher than in use. Record each gesture at least twice.",
        dataset.source,
    )


def try_held_out(dataset: Dataset, options: TrainOptions) -> HeldOut | None:
    """None, with a warning, if no repetition can be spared or the rest cannot be trained on."""
    sides = hold_out(dataset)
    if sides is None:
        logger.warning(
            "accuracy is not measured: no repetition can be held out. "
            "Record each gesture at least twice."
        )
        return None
    if dataset.shown_once:
        warn_of_contiguous_segments(dataset)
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

"""Estimates of accuracy on recordings that training has not seen."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from emgedge.compiler import compile_model
from emgedge.data import Dataset, hold_out
from emgedge.errors import EmgedgeError
from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import collect_outcomes
from emgedge.options.training import TrainOptions

logger = logging.getLogger(__name__)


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

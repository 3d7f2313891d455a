"""The scores of a model with either kind of head: of classes, or of continuous outputs."""

from collections.abc import Sequence
from typing import Any

from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.evaluation.metrics import score, warn_of_few_windows
from emgedge.evaluation.outcomes import Outcomes, collect_outcomes, pool
from emgedge.evaluation.regression import (
    Estimates,
    collect_estimates,
    score_estimates,
    warn_of_weak_test,
)

Results = Sequence[Outcomes | Estimates]
"""What a model gave on a test set. Those of several folds can be joined."""


def collect(
    model: Model, dataset: Dataset, rest: str | None = None, *, stream: bool = False
) -> Results:
    if model.head.continuous:
        return collect_estimates(model, dataset, stream=stream)
    return [collect_outcomes(model, dataset, rest, stream=stream)]


def scores_of(results: Results, labels: tuple[str, ...] | None = None) -> dict[str, Any]:
    """`labels` sets the order of any classes. By default it is that of the first result."""
    if outcomes := [part for part in results if isinstance(part, Outcomes)]:
        return score(pool(outcomes, labels or outcomes[0].labels))
    return score_estimates([part for part in results if isinstance(part, Estimates)])


def measure(
    model: Model, dataset: Dataset, rest: str | None = None, *, stream: bool = False
) -> dict[str, Any]:
    return scores_of(collect(model, dataset, rest, stream=stream))


def warn_of_test_set(scores: dict[str, Any]) -> None:
    """Warn if the test set is too small or too uniform for the scores to be trusted."""
    (warn_of_weak_test if "outputs" in scores else warn_of_few_windows)(scores)

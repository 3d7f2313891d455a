"""A regressor's outputs beside the targets, and their scores."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.compiler import Model
from emgedge.compiler.agreement import agree
from emgedge.data import Dataset
from emgedge.data.wording import listing
from emgedge.evaluation.metrics import count_reasons
from emgedge.evaluation.outcomes import NoWindowsError
from emgedge.evaluation.streams import playbacks
from emgedge.fixed.head import Output

logger = logging.getLogger(__name__)

FEWEST_WINDOWS = 50
"""Fewer test windows seldom cover a whole contraction."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """One row per window whose targets are known, in their units."""

    outputs: tuple[Output, ...]
    truth: FloatArray
    integer: FloatArray
    floating: FloatArray
    reasons: Array
    """The integer program's `Reason` for each window."""
    agreeing: BoolArray


def collect_estimates(model: Model, dataset: Dataset, *, stream: bool = False) -> list[Estimates]:
    """Run the integer program and the float pipeline on each playback that has targets."""
    front, parts = model.pipeline.front, []
    for playback in playbacks(dataset, stream):
        truth = playback.targets(front)
        if (known := front.known(truth)).any():
            integer, floating = (
                model.predict(playback.samples),
                model.predict_float(playback.samples),
            )
            rows: list[Array] = [truth, integer.values, floating.values, integer.reason]
            rows.append(agree(integer, floating))
            parts.append(Estimates(model.head.outputs, *(column[known] for column in rows)))
    if not parts:
        raise NoWindowsError(
            f"{dataset.source}: no window of the model ends where the targets have values. "
            "Use longer recordings, or train with a shorter --window."
        )
    return parts


def score_estimates(parts: Sequence[Estimates]) -> dict[str, Any]:
    """The scores of all windows as JSON data. Unless a key says so, they are those in integers.

    A window without a decision counts with the values that the outputs hold meanwhile. A target
    that is constant here has no R², and is left out of the mean.
    """
    truth, integer, floating, reasons, agreeing = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("truth", "integer", "floating", "reasons", "agreeing")
    )
    rows: list[dict[str, Any]] = [
        {"name": output.name, "unit": output.unit}
        | _scores(truth[:, index], integer[:, index], "")
        | _scores(truth[:, index], floating[:, index], "float_")
        for index, output in enumerate(parts[0].outputs)
    ]
    varied = [row for row in rows if row["r2"] is not None]
    return {
        **{
            key: fmean(row[key] for row in varied) if varied else None for key in ("r2", "float_r2")
        },
        "agreement": float(agreeing.mean()),
        "windows": len(truth),
        "rejection_rate": float(np.mean(reasons != 0)),
        "undecided": count_reasons(reasons),
        "outputs": rows,
    }


def warn_of_weak_test(scores: dict[str, Any]) -> None:
    if constant := [f"'{row['name']}'" for row in scores["outputs"] if row["r2"] is None]:
        logger.warning("no R² for %s: constant in the test set.", listing(constant))
    if scores["windows"] < FEWEST_WINDOWS:
        logger.warning(
            "%d test windows are too few to trust the scores. Record for longer.", scores["windows"]
        )


def _scores(truth: FloatArray, estimate: FloatArray, prefix: str) -> dict[str, Any]:
    error = float(np.mean((estimate - truth) ** 2))
    varies = np.ptp(truth) > 0 and truth.var() > 0
    return {
        f"{prefix}r2": 1 - error / float(truth.var()) if varies else None,
        f"{prefix}rmse": error**0.5,
    }

"""A regressor's outputs over the targets, reduced to what a picture can show."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.data.runs import runs
from emgedge.evaluation.report.timeline import COLUMNS, Span, spans

_MOST_OUTPUTS = 24
_SECONDS = 60
_MOST_RECORDINGS = 6


@dataclass(frozen=True)
class Trace:
    """One output. The lines are SVG paths from `high` at the top to `low` at the bottom."""

    name: str
    unit: str
    low: float
    high: float
    truth: str
    predicted: str


@dataclass(frozen=True)
class Traces:
    """The starts of recordings, joined end to end."""

    seconds: float
    height: int
    outputs: list[Trace]
    undecided: list[Span]
    joins: list[float]


def traces_of(model: Model, dataset: Dataset) -> Traces | None:
    """None if no window that would be shown has a target."""
    program = model.program
    usable = [r for r in dataset.recordings if len(r.samples) >= program.window]
    usable = usable[:: max(1, -(-len(usable) // _MOST_RECORDINGS))]
    if not usable:
        return None
    length = max(round(_SECONDS * dataset.rate / len(usable)), program.window + 8 * program.hop)
    excerpts = [recording.part(slice(length)) for recording in usable]
    decisions = [model.predict(excerpt.samples) for excerpt in excerpts]
    truth = np.vstack([model.truth(excerpt) for excerpt in excerpts])
    predicted = np.vstack([one.values for one in decisions])
    if not model.pipeline.front.known(truth).any():
        return None
    ends = np.cumsum([len(one.sample) for one in decisions])
    height, traces = (160 if len(model.head.outputs) <= 3 else 64), []
    for index, output in enumerate(model.head.outputs[:_MOST_OUTPUTS]):
        lines = np.array([truth[:, index], predicted[:, index]])
        low, high = min(output.low, np.nanmin(lines)), max(output.high, np.nanmax(lines))
        paths = (_path(y) for y in height * (high - lines) / (high - low))
        traces.append(Trace(output.name, output.unit, float(low), float(high), *paths))
    return Traces(
        len(truth) * program.hop / dataset.rate,
        height,
        traces,
        spans(np.where(np.concatenate([one.valid for one in decisions]), -1, 0)),
        joins=(ends[:-1] * COLUMNS / ends[-1]).round(1).tolist(),
    )


def _path(y: FloatArray) -> str:
    """A line through at most two points per column, which breaks at gaps."""
    step = -(-len(y) // (2 * COLUMNS))
    x, y = ((np.arange(len(y)) + 0.5) * COLUMNS / len(y))[::step], y[::step]
    return " ".join(
        "M" + " ".join(f"{x[n]:.1f},{y[n]:.1f}" for n in range(start, stop))
        for start, stop in runs(np.isnan(y))
        if not np.isnan(y[start])
    )

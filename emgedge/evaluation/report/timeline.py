"""Decisions over the signal, reduced to what a picture can show."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler import Model
from emgedge.data import Dataset, Recording
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import runs

COLUMNS = 900
MOST_CHANNELS = 12
_MOST_RECORDINGS = 24
_SECONDS_EACH = 20

Span = tuple[float, float, int]
"""Start and width in columns, and an index into the model's labels or -1."""


@dataclass(frozen=True)
class Timeline:
    """Excerpts of recordings, joined end to end."""

    seconds: float
    outlines: dict[str, str]
    """For each channel, the points of a polygon around its signal, from -10 to 10 in height."""
    labelled: list[Span]
    decided: list[Span]
    wrong: list[Span]
    joins: list[float]


def timeline_of(model: Model, dataset: Dataset) -> Timeline | None:
    """Plot the start of each recording that adds a class. None if all are shorter than a window."""
    excerpts = _excerpts(model, dataset)
    if not excerpts:
        return None
    known = [model.labels.index(x) if x in model.labels else -1 for x in dataset.labels]
    renumber, hop = np.array([*known, UNLABELLED]), model.program.hop
    labelled, decided, wrong = [], [], []
    for excerpt in excerpts:
        decisions, truth = model.predict(excerpt.samples), renumber[model.truth(excerpt)]
        # A decision stands from its last sample until the next one.
        standing = (np.arange(len(excerpt.samples)) - decisions.sample[0]) // hop
        standing[standing < 0] = -1
        missed = np.where((decisions.label != truth) & (truth >= 0), 0, -1)
        labelled.append(renumber[excerpt.labels])
        decided.append(np.append(decisions.label, -1)[standing])
        wrong.append(np.append(missed, -1)[standing])
    signal = np.vstack([excerpt.samples - excerpt.samples.mean(axis=0) for excerpt in excerpts])
    shown = zip(model.channels[:MOST_CHANNELS], signal.T, strict=False)
    ends = np.cumsum([len(excerpt.samples) for excerpt in excerpts])
    return Timeline(
        len(signal) / dataset.rate,
        {name: _outline(x) for name, x in shown},
        spans(np.concatenate(labelled)),
        spans(np.concatenate(decided)),
        spans(np.concatenate(wrong)),
        joins=(ends[:-1] * COLUMNS / ends[-1]).round(1).tolist(),
    )


def _excerpts(model: Model, dataset: Dataset) -> list[Recording]:
    part = slice(max(round(_SECONDS_EACH * dataset.rate), model.program.window))
    excerpts, seen = [], {UNLABELLED}
    for r in dataset.recordings:
        classes = set(np.unique(r.labels[part]).tolist())
        if len(r.samples) >= model.program.window and classes - seen:
            excerpts.append(r.part(part))
            seen |= classes
    return excerpts[:_MOST_RECORDINGS]


def _outline(x: FloatArray) -> str:
    starts = np.arange(0, COLUMNS, 2) * len(x) // COLUMNS
    scale = -10 / (np.percentile(np.abs(x), 99.9) or 1)
    top, bottom = (
        f.reduceat(np.clip(x * scale, -10, 10), starts) for f in (np.minimum, np.maximum)
    )
    points = [*enumerate(top - 0.2), *reversed(list(enumerate(bottom + 0.2)))]
    return " ".join(f"{2 * column + 1},{height:.1f}" for column, height in points)


def spans(classes: Array) -> list[Span]:
    scale = COLUMNS / len(classes)
    return [
        (round(start * scale, 2), round((stop - start) * scale, 2), int(classes[start]))
        for start, stop in runs(classes)
        if classes[start] >= 0
    ]

"""Subsets and train/test splits. Windows overlap, so only whole repetitions are held out."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from emgedge.arrays import BoolArray
from emgedge.data.recording import UNLABELLED, Dataset, Recording
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.runs import run_starts, runs


def select(dataset: Dataset, keep: Callable[[Recording], BoolArray | bool]) -> Dataset:
    """The samples for which `keep` is true. It returns a mask, or one bool for a recording.

    Each contiguous segment becomes a recording, so that no window spans a gap. The classes and the
    repetition numbers stay as they are, and the samples are shared, not copied.
    """
    kept = []
    for recording in dataset.recordings:
        mask = np.broadcast_to(keep(recording), len(recording.samples))
        kept += [_segment(recording, start, stop) for start, stop in runs(mask) if mask[start]]
    return replace(dataset, recordings=tuple(kept))


def hold_out(
    dataset: Dataset, fraction: float = 0.25, shortest: int = 0
) -> tuple[Dataset, Dataset] | None:
    """A training set and a test set, or None if no repetition can be spared.

    The test set takes about `fraction` of each class's repetitions, and never all of them. It
    prefers those that cover the most classes, and among these the last. Only the parts of a
    repetition that have at least `shortest` samples count.
    """
    if not 0 < fraction < 1:
        raise ValueError(f"fraction must lie between 0 and 1, not {fraction}")
    classes = classes_by_repetition(select(dataset, partial(_long_enough, shortest)))
    counts = Counter(label for labels in classes.values() for label in labels)
    spare = {label: min(n - 1, max(1, round(fraction * n))) for label, n in counts.items()}
    held = []
    for repetition in sorted(classes, key=lambda r: (len(classes[r]), r), reverse=True):
        if all(spare[label] for label in classes[repetition]):
            held.append(repetition)
            for label in classes[repetition]:
                spare[label] -= 1
    if not held:
        return None
    return (
        select(dataset, lambda recording: ~np.isin(recording.repetitions, held)),
        select(dataset, lambda recording: np.isin(recording.repetitions, held)),
    )


def without_absent_classes(dataset: Dataset) -> Dataset:
    """Drop the classes that have no samples, and renumber the others."""
    found = {int(label) for r in dataset.recordings for label in r.labels[run_starts(r.labels)]}
    kept = sorted(found - {UNLABELLED})
    lookup = np.full(len(dataset.labels) + 1, UNLABELLED, np.int32)  # the last is for UNLABELLED
    lookup[kept] = np.arange(len(kept))
    return replace(
        dataset,
        recordings=tuple(replace(r, labels=lookup[r.labels]) for r in dataset.recordings),
        labels=tuple(dataset.labels[index] for index in kept),
    )


def _long_enough(shortest: int, recording: Recording) -> BoolArray:
    lengths = np.diff(run_starts(recording.repetitions), append=len(recording.repetitions))
    return np.repeat(lengths >= shortest, lengths)


def _segment(recording: Recording, start: int, stop: int) -> Recording:
    if stop - start == len(recording.samples):
        return recording
    name = f"{recording.name}, samples {start}-{stop - 1}"
    return replace(recording.part(slice(start, stop)), name=name)

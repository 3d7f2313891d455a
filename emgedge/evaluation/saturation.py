"""How often real recordings reach the limits of the number formats."""

from collections import Counter

from emgedge.compiler import Model
from emgedge.data import Dataset


def count_saturation(model: Model, dataset: Dataset) -> dict[str, int]:
    """For each stage that can saturate, the number of values that did."""
    counts: Counter[str] = Counter()
    for recording in dataset.recordings:
        counts.update(model.saturation(recording.samples))
    return {stage: int(count) for stage, count in counts.items()}

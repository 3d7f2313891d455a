"""How often real recordings reach the limits of the number formats."""

from collections import Counter

from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.evaluation.streams import playbacks


def count_saturation(model: Model, dataset: Dataset, *, stream: bool = False) -> dict[str, int]:
    """For each stage that can saturate, the number of values that did."""
    counts: Counter[str] = Counter()
    for playback in playbacks(dataset, stream):
        counts.update(model.saturation(playback.samples))
    return {stage: int(count) for stage, count in counts.items()}

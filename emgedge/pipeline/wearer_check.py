"""The signal check of an adapted model, whose wearer may have shown only some of the classes."""

from collections import Counter
from dataclasses import replace

import numpy as np

from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.placement import Placement
from emgedge.pipeline.robust.signal_check import SignalCheck, fit
from emgedge.pipeline.wearer_placement import MIN_SECONDS

MAX_REST_RATIO = 1.5
"""Recordings whose quiet windows are louder than this times the expected rest hold no rest."""


def shows_all(pretrained: Pipeline, dataset: Dataset) -> bool:
    """Whether `dataset` has enough of every class to set the limits by itself."""
    front = pretrained.front
    classes = front.window_classes(dataset)
    windows = Counter(dataset.labels[c] for c in classes[classes != UNLABELLED])
    return (
        min(windows[label] for label in pretrained.labels) * front.hop >= MIN_SECONDS * front.rate
    )


def wearer_check(pretrained: Pipeline, adapted: Pipeline, dataset: Dataset) -> SignalCheck | None:
    """Limits that also admit the classes that `dataset` lacks. None if nothing gives them."""
    old = next((part for part in pretrained.parts or () if isinstance(part, SignalCheck)), None)
    if old is None:
        return None
    placement = adapted.placement or Placement()
    quieter, louder = min(placement.gain, 1), max(placement.gain, 1)
    moved = placement.turn or placement.mirrored
    most_hum = np.maximum(old.usual_hum[:, 1], old.usual_hum.max() if moved else 0)
    resting = old.min_hum * quieter  # a fixed multiple of the variation at rest
    old = replace(
        old,
        min_level=old.min_level * quieter,
        max_level=old.max_level * louder,
        min_variation=old.min_variation * quieter,
        rest_level=old.rest_level * louder,
        min_hum=old.min_hum * louder,
        usual_hum=np.outer(most_hum, [0, louder]),
    )
    own = fit(adapted.front, [recording.samples for recording in dataset.recordings])
    if own is None:
        return old
    shows_rest = own.min_hum <= MAX_REST_RATIO * resting
    compares = own.quiet_ratio and old.quiet_ratio
    return replace(
        own if shows_rest else old,
        min_level=min(own.min_level, old.min_level),
        max_level=max(own.max_level, old.max_level),
        min_variation=min(own.min_variation, old.min_variation),
        quiet_ratio=max(own.quiet_ratio, old.quiet_ratio) if compares else 0,
        loud_ratio=max(own.loud_ratio, old.loud_ratio) if compares else 0,
    )

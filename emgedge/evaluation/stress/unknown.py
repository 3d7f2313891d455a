"""Where the stress table gets a gesture that the model was not trained on."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.data import Dataset
from emgedge.data.splits import select, without_absent_classes
from emgedge.errors import EmgedgeError
from emgedge.evaluation.stress.tally import Tally
from emgedge.evaluation.stress.trial import Trial
from emgedge.notes import silenced
from emgedge.options.training import TrainOptions

_SHUFFLED_FRACTION = 1 / 3


@dataclass(frozen=True)
class Retraining:
    """How to train the model again without one gesture."""

    training: Dataset
    options: TrainOptions
    choice: int = 0
    """Which gesture to leave out. It is counted round the gestures, so any number will do."""


def left_out(trial: Trial, retraining: Retraining) -> Tally | None:
    """A new model's decisions on the gesture that it lacks. None if it cannot be trained."""
    if trial.known_classes < 3 or not trial.gestures:
        return None
    label = trial.labels[trial.gestures[retraining.choice % len(trial.gestures)]]
    index = retraining.training.labels.index(label)
    others = without_absent_classes(select(retraining.training, lambda r: r.labels != index))
    try:
        with silenced():
            player = trial.player.retrained(others, retraining.options)
    except EmgedgeError:
        return None
    lacking = Trial(player, trial.dataset, stream=trial.stream)
    decisions = lacking.decide(trial.signal.samples)
    return lacking.tally(decisions, lacking.truth == lacking.labels.index(label))


def shuffled(trial: Trial) -> Tally:
    """Some of the gestures get their channels shuffled, and every decision on those is wrong."""
    spans, random = trial.gesture_spans(), np.random.default_rng(trial.signal.seed)
    count = int(np.ceil(_SHUFFLED_FRACTION * len(spans)))
    spans = [spans[index] for index in random.permutation(len(spans))[:count]]
    within: Array = np.zeros(len(trial.ends), bool)
    for start, stop in spans:
        within |= (trial.ends - trial.front.window + 1 >= start) & (trial.ends < stop)
    label, confidence = trial.decide(trial.signal.shuffled(spans))
    no_class = np.full(np.count_nonzero(within & trial.known), len(trial.labels))
    return Tally.of(no_class, label[within & trial.known], confidence[within & trial.known])

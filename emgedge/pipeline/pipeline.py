"""A trained classifier in floating point."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed import Decisions
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.decision import NO_DECISION
from emgedge.layers import Layer, forward
from emgedge.models.adaptation import ClassMoments
from emgedge.pipeline.decision import DecisionRule
from emgedge.pipeline.front_end import FrontEnd
from emgedge.records import Record

_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Pipeline(Record, kind="pipeline"):
    front: FrontEnd
    layers: tuple[Layer, ...]
    """From the feature vector to probabilities."""
    labels: tuple[str, ...]
    rule: DecisionRule
    moments: ClassMoments | None = None
    """The training set's class moments, if the model can be adapted and has few enough features."""
    adapted: bool = False
    """Whether it was pretrained on other recordings and then adapted to its wearer."""

    def decisions(self, samples: Array) -> Decisions:
        """For (samples, channels) as recorded; in floats, on the scale of the integer program."""
        signal = self.front.signal(samples)
        x, level = self.front.vectors(signal), self.front.level(signal)
        probabilities = np.empty((len(x), len(self.labels)))
        for start in range(0, len(x), _BATCH):
            probabilities[start : start + _BATCH] = forward(self.layers, x[start : start + _BATCH])
        label = self.rule.labels(probabilities, level)
        shown = np.where(label == NO_DECISION, probabilities.argmax(axis=1), label)
        confidence = probabilities[np.arange(len(x)), shown]
        scaled = (values * ONE_Q15 for values in (confidence, level, probabilities))
        return Decisions(self.front.ends(len(samples)), label, *scaled)

"""A trained classifier or regressor in floating point."""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.fixed import Decisions
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.head import Head
from emgedge.fixed.robust.status import ONE_ELECTRODE, Reason, window_status
from emgedge.layers import Layer, forward
from emgedge.models.adaptation import ClassMoments
from emgedge.pipeline.decision import DecisionRule
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.outputs import OutputRule
from emgedge.pipeline.placement import Placement
from emgedge.pipeline.robust.base import Part, Position, Stream
from emgedge.records import Record

_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Pipeline(Record, kind="pipeline"):
    front: FrontEnd
    layers: tuple[Layer, ...]
    """From the feature vector to probabilities, or to predictions in the targets' units."""
    labels: tuple[str, ...]
    """Empty for a regressor."""
    rule: DecisionRule | OutputRule
    moments: ClassMoments | None = None
    """The training set's class moments, if the model can be adapted and has few enough features."""
    adapted: bool = False
    """Whether it was pretrained on other recordings and then adapted to its wearer."""
    parts: tuple[Part, ...] | None = None
    """The signal check and the parts of `--robust`, in the order in which they run."""
    placement: Placement | None = None
    """The wearer's turn and gain that `adapt` found. The layers already allow for them."""

    @property
    def head(self) -> Head:
        if isinstance(self.rule, OutputRule):
            return Head.of(self.labels, self.rule.outputs)
        return Head.of(self.labels, None, self.rule.events)

    def parts_at(self, position: Position) -> list[Part]:
        return [part for part in self.parts or () if part.position is position]

    def decisions(self, samples: Array) -> Decisions:
        """For (samples, channels) as recorded; in floats, on the scale of the integer program."""
        stream = Stream.of(self.front, samples)
        for part in (*self.parts_at(Position.SIGNAL), *self.parts_at(Position.FEATURES)):
            stream = part.apply(stream)
        if late := self.parts_at(Position.SCORES):
            stream = replace(stream, scores=self._forward(self.layers[:-1], stream.x))
            for part in late:
                stream = part.apply(stream)
            assert stream.scores is not None
            y = self._forward(self.layers[-1:], stream.scores)
        else:
            y = self._forward(self.layers, stream.x)
        turn = np.rint(stream.turn * ONE_ELECTRODE)
        status = window_status(stream.faults, stream.unknown, turn, stream.tolerated)
        first, last = self.rule.apply(y, stream.level, status[:, 0] == Reason.NONE)
        if isinstance(self.rule, DecisionRule) and self.rule.levels is not None:
            relative = self.front.relative_amplitudes(stream.signal)
            last[:, 2] = self.rule.levels.of(last[:, 0].astype(np.int64), relative) * ONE_Q15
        results = self.head.results(first, last, status)
        return self.head.decisions(self.front.ends(len(samples)), results)

    def _forward(self, layers: tuple[Layer, ...], x: FloatArray) -> FloatArray:
        """Through layers that end in one value per class or output, a batch at a time."""
        y = np.empty((len(x), len(self.head.names)))
        for start in range(0, len(x), _BATCH):
            y[start : start + _BATCH] = forward(layers, x[start : start + _BATCH])
        return y

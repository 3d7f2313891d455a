"""Features computed once, in floats and in integers, for many folds and classifiers."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from tables import percent

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.compiler.lowering import lower
from emgedge.data import Dataset, Recording
from emgedge.data.recording import UNLABELLED
from emgedge.fixed import Program
from emgedge.fixed.stage import WindowStage
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine
from emgedge.models.fitting import fit_model
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Pipeline, prepare, tabulate
from emgedge.pipeline.decision import DecisionRule
from emgedge.records import encode

Fit = Callable[[FloatArray, Array, Array], tuple[Layer, ...]]
"""From features, classes and repetitions to the layers that give probabilities."""


def model(name: str, *params: str) -> Fit:
    """`--model name --param ... --project none`"""
    return lambda x, y, groups: fit_model(name, x, y, groups, project="none", params=params)


def picking(columns: Sequence[int] | Array, width: int) -> Affine:
    return Affine(np.eye(width)[np.asarray(columns)], np.zeros(len(columns)))


@dataclass(frozen=True)
class Result:
    """For each test window, its class and the two decisions."""

    truth: Array
    floating: Array
    integer: Array

    @staticmethod
    def joined(results: Sequence["Result"]) -> "Result":
        return Result(*np.hstack([(r.truth, r.floating, r.integer) for r in results]))

    @property
    def accuracies(self) -> tuple[float, float]:
        """In floats and in integers."""
        right = np.mean([self.floating == self.truth, self.integer == self.truth], axis=1)
        return float(right[0]), float(right[1])

    @property
    def cell(self) -> str:
        """The integer accuracy in %."""
        return percent(self.accuracies[1])


def largest_gap(results: Iterable[Result]) -> str:
    """Between float and integer accuracy, in points."""
    return percent(max(abs(r.accuracies[0] - r.accuracies[1]) for r in results))


class Bank:
    """The labelled windows of a data set; rows of `table` are given by index or by mask.

    Each classifier is lowered to a whole integer program, and that program's stages are run. Only
    the filter and the stages that read the signal are remembered, under all their constants, so
    the result is the program's own.

    Given options, the front end is designed on all the recordings: the scale to counts sees the
    test set's peak, and thresholds must be stated in the features.
    """

    def __init__(self, dataset: Dataset, front: FrontEnd | TrainOptions) -> None:
        self.dataset = dataset
        if isinstance(front, TrainOptions):
            self.front, self.table = prepare(dataset, front)
        else:
            self.front, self.table = front, tabulate(front, dataset)
        self._labelled = self.front.window_classes(dataset) != UNLABELLED
        self._signals: dict[bytes, list[Array]] = {}
        self._outputs: dict[bytes, list[Int64Array]] = {}

    def rows(self, keep: Callable[[Recording], BoolArray | bool]) -> BoolArray:
        """For each row, what `keep` says of its middle sample."""
        answers = [
            np.broadcast_to(keep(one), len(one.samples))[self.front.middles(one)]
            for one in self.dataset.recordings
        ]
        kept: BoolArray = np.concatenate(answers)[self._labelled]
        return kept

    def run(self, view: Affine, fit: Fit, training: Array, test: Array) -> Result:
        """Fit on `view` of the features of some rows, and decide on others."""
        table = self.table
        x = table.x[training]
        layers = (view, *fit(view(x), table.y[training], table.repetitions[training]))
        program = lower(Pipeline(self.front, layers, table.labels, DecisionRule()), x)
        floating = forward(layers, table.x[test]).argmax(axis=1)
        return Result(table.y[test], floating, self.decide(program, test))

    def decide(self, program: Program, rows: Array) -> Int64Array:
        """The labels that a program without votes or a signal check gives for these windows."""
        assert program.status is None, "the windows are not consecutive"
        values: dict[str, Int64Array] = {}
        for stage in program.stages:
            outputs: Sequence[Int64Array]
            if isinstance(stage, WindowStage):
                outputs = [tensor[rows] for tensor in self._window_outputs(program, stage)]
            else:
                outputs = stage.run([values[name] for name in stage.inputs])
            values.update(zip(stage.outputs, outputs, strict=True))
        return values[program.tensors[-1].name][:, 0]

    def _window_outputs(self, program: Program, stage: WindowStage) -> list[Int64Array]:
        key = _fingerprint(program.filter, program.windows, stage)
        if key not in self._outputs:
            parts = [stage.run(x.astype(np.int64), program.windows) for x in self._signal(program)]
            self._outputs[key] = [np.vstack(p)[self._labelled] for p in zip(*parts, strict=True)]
        return self._outputs[key]

    def _signal(self, program: Program) -> list[Array]:
        key = _fingerprint(program.filter)
        if key not in self._signals:
            frames = (self.front.adc.counts(one.samples) for one in self.dataset.recordings)
            self._signals[key] = [program.filter.run(x).astype(np.int16) for x in frames]
        return self._signals[key]


def _fingerprint(*records: object) -> bytes:
    arrays: list[Array] = []
    text = json.dumps(encode(records, arrays)).encode()
    return hashlib.sha256(b"".join([text, *(array.tobytes() for array in arrays)])).digest()

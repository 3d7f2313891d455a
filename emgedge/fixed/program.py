"""The integer program: what the chip computes, and the NumPy reference for it."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.classifiers.decision import DecisionStage, explained
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.filters.filter import FilterStage
from emgedge.fixed.ranges import ProofError, Range, require
from emgedge.fixed.stage import FrameStage, Stage, VectorStage, WindowStage
from emgedge.records import Record, encode
from emgedge.windowing import window_count

SIGNAL = "signal"


@dataclass(frozen=True)
class Tensor:
    """The output of a stage. The signal's size is its number of rows."""

    name: str
    dtype: str
    size: int


@dataclass(frozen=True, eq=False)
class Decisions:
    """One row per decision. Confidence, level and probabilities are in Q15: 32768 is 1."""

    sample: Array
    """The frame, counted from 0, that completes the window."""
    label: Array
    """An index into the model's labels, or -1 for no decision."""
    confidence: Array
    level: Array
    probabilities: Array
    reason: Array
    """0, or why there is no decision: 1 unsure, 2 unknown, 3 flat, 4 railed, 5 noisy."""
    channel: Array
    """The first faulty channel, from 0, or -1."""
    turn: Array
    """How far the armband has turned; 256 is the distance between two electrodes."""


@dataclass(frozen=True, eq=False)
class Program(Record, kind="fixed.program"):
    """A filter, then stages in the order in which they run. It cannot be made unless proven."""

    rate: float
    labels: tuple[str, ...]
    filter: FilterStage
    windows: Windows
    stages: tuple[WindowStage | VectorStage, ...]

    def __post_init__(self) -> None:
        require(0 < self.rate < 4e6 and math.isfinite(self.rate), "the rate is out of range")
        require(all(isinstance(label, str) for label in self.labels), "a label is not text")
        require(self.filter.outputs == (SIGNAL,), "the filter must give the signal")
        require(isinstance(self.stages[-1], DecisionStage), "the last stage must decide")
        require(self.ranges[self.probabilities].size == len(self.labels), "labels are missing")

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """The range proof: bounds on every tensor that hold for any input."""
        self.windows.prove()
        ranges = {SIGNAL: self.filter.prove()}
        autocorrelations = [
            stage.outputs for stage in self.stages if isinstance(stage, AutocorrelationStage)
        ]
        for stage in self.stages:
            if isinstance(stage, FrameStage):
                require(stage.channels == self.channels, "a stage takes frames of another size")
            elif isinstance(stage, WindowStage):
                require(stage.look_back <= self.windows.history, "the history is too short")
                require(stage.incremental or self.windows.whole, "a stage needs whole windows")
            elif isinstance(stage, BurgStage):
                require(
                    stage.inputs in autocorrelations, "Burg's method needs an autocorrelation stage"
                )
            prove_stage(stage, self.windows, ranges)
        return ranges

    @property
    def channels(self) -> int:
        return self.filter.channels

    @property
    def low(self) -> int:
        return self.filter.low

    @property
    def high(self) -> int:
        return self.filter.high

    @property
    def window(self) -> int:
        """In input frames."""
        return self.windows.length * self.filter.decimate

    @property
    def hop(self) -> int:
        """In input frames."""
        return self.windows.hop * self.filter.decimate

    @property
    def probabilities(self) -> str:
        """The name of the tensor that holds the class probabilities."""
        decision = self.stages[-1]
        assert isinstance(decision, DecisionStage)
        return decision.inputs[0]

    @property
    def status(self) -> str | None:
        """The name of the tensor that holds the window's status, if the program has one."""
        decision = self.stages[-1]
        assert isinstance(decision, DecisionStage)
        return decision.inputs[2] if decision.inputs[2:] else None

    @cached_property
    def tensors(self) -> tuple[Tensor, ...]:
        """In the order of their numbers in a trace: the signal first, the decision last."""
        return tuple(Tensor(name, r.dtype, r.size) for name, r in self.ranges.items())

    @cached_property
    def hash(self) -> int:
        """32 bits that tell this program from others."""
        arrays: list[Array] = []
        digest = hashlib.sha256(json.dumps(encode(self, arrays)).encode())
        for array in arrays:
            digest.update(array.tobytes())
        return int.from_bytes(digest.digest()[:4], "big")

    def with_block(self, block: int) -> "Program":
        """The same program with another block length, which changes its cost but no result."""
        return replace(self, windows=replace(self.windows, block=block))

    def run(self, frames: Array) -> dict[str, Int64Array]:
        """Every tensor, for (samples, channels) counts from power-on.

        The signal is (filtered samples, rows), up to the last decision. The others are
        (decisions, size).
        """
        count = window_count(len(frames), self.window, self.hop)
        signal = self.filter.run(frames[: self.window + (count - 1) * self.hop if count else 0])
        in_frames = replace(self.windows, length=self.window, hop=self.hop)
        return run_stages(self.stages, self.windows, signal, (frames.T, in_frames))

    def results(self, values: Mapping[str, Int64Array]) -> Int64Array:
        """From what `run` gave, the members of each decision's result struct in their order."""
        decision, status = (
            values[self.tensors[-1].name],
            values[self.status] if self.status else None,
        )
        return np.hstack([decision, values[self.probabilities], explained(decision[:, 0], status)])

    def decisions(self, frames: Array) -> Decisions:
        results = self.results(self.run(frames))
        sample = self.window - 1 + self.hop * np.arange(len(results))
        label, confidence, level, reason, channel, turn = results[:, [0, 1, 2, -3, -2, -1]].T
        return Decisions(sample, label, confidence, level, results[:, 3:-3], reason, channel, turn)

    def saturation(self, frames: Array) -> dict[str, int]:
        """How many values were clamped at the input, and how many saturated in each stage."""
        values = self.run(frames)
        counts = {"input": np.count_nonzero((frames < self.low) | (frames > self.high))}
        stages: list[Stage] = [self.filter, *self.stages]
        for stage in stages:
            if stage.rail is not None:
                name = stage.outputs[0]
                counts[name] = np.count_nonzero(np.abs(values[name]) >= stage.rail)
        return {name: int(count) for name, count in counts.items()}


def run_stages(
    stages: Iterable[WindowStage | VectorStage],
    windows: Windows,
    signal: Int64Array,
    unfiltered: tuple[Array, Windows] | None = None,
) -> dict[str, Int64Array]:
    """The signal and every stage's outputs, for a signal of (rows, filtered samples)."""
    values = {SIGNAL: signal.T}
    for stage in stages:
        if isinstance(stage, FrameStage):
            assert unfiltered is not None
            outputs = stage.run(*unfiltered)
        elif isinstance(stage, WindowStage):
            outputs = stage.run(signal, windows)
        else:
            outputs = stage.run([values[name] for name in stage.inputs])
        values.update(zip(stage.outputs, outputs, strict=True))
    return values


def prove_stage(
    stage: WindowStage | VectorStage, windows: Windows, ranges: dict[str, Range]
) -> None:
    """Prove one stage on the tensors in `ranges`, and add its own."""
    try:
        if isinstance(stage, WindowStage):
            outputs = stage.prove(ranges[SIGNAL], windows)
        else:
            require(set(stage.inputs) <= set(ranges) - {SIGNAL}, "an input does not exist")
            outputs = stage.prove([ranges[name] for name in stage.inputs])
        for name, output in zip(stage.outputs, outputs, strict=True):
            fresh = name not in ranges and re.fullmatch(r"[a-z][a-z0-9_]*", name) is not None
            require(fresh, "an output's name is taken or is no identifier")
            ranges[name] = output
    except ProofError as error:
        raise ProofError(f"stage '{stage.outputs[0]}': {error}") from error

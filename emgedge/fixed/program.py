"""The integer program: what the chip computes, and the NumPy reference for it."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.classifiers.events import EventsStage
from emgedge.fixed.classifiers.gesture_level import GestureLevelStage
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.filters.filter import FilterStage
from emgedge.fixed.head import Decisions, Head, Output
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
class Program(Record, kind="fixed.program"):
    """A filter, then stages in the order in which they run. It cannot be made unless proven."""

    rate: float
    labels: tuple[str, ...]
    filter: FilterStage
    windows: Windows
    stages: tuple[WindowStage | VectorStage, ...]
    outputs: tuple[Output, ...] | None = None
    """Those of a regressor, which has no labels."""

    def __post_init__(self) -> None:
        require(0 < self.rate < 4e6 and math.isfinite(self.rate), "the rate is out of range")
        require(self.filter.outputs == (SIGNAL,), "the filter must give the signal")
        decider, *later = self._head_stages
        require(isinstance(decider, self.head.stage), "the last stage must decide")
        follow = all(stage.inputs[:1] == decider.outputs for stage in later)
        if self.events is not None:
            require(self.events.inputs[1:] == decider.inputs[2:], "events must see the status")
        require(follow and not (later and self.outputs), "a stage must follow a label")
        size = self.ranges[self.probabilities].size
        require(size == len(self.head.names), "labels or outputs are missing")

    @cached_property
    def head(self) -> Head:
        return Head.of(self.labels, self.outputs, self.events.rule if self.events else None)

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
        """The name of the tensor that holds the class probabilities, or the predictions."""
        return self._head_inputs[0]

    @property
    def status(self) -> str | None:
        """The name of the tensor that holds the window's status, if the program has one."""
        return self._head_inputs[2] if self._head_inputs[2:] else None

    @property
    def _head_inputs(self) -> tuple[str, ...]:
        return self._head_stages[0].inputs

    @property
    def decision(self) -> str:
        """The name of the tensor that holds the first words of the result."""
        return [s for s in self._head_stages if s is not self.events][-1].outputs[0]

    @property
    def events(self) -> EventsStage | None:
        return next((s for s in self._head_stages if isinstance(s, EventsStage)), None)

    @cached_property
    def _head_stages(self) -> list[VectorStage]:
        """The stage that decides, and those that follow it."""
        stages: list[VectorStage] = []
        for stage in reversed(self.stages):
            require(isinstance(stage, VectorStage), "the last stage must decide")
            stages.insert(0, cast(VectorStage, stage))
            if not isinstance(stage, EventsStage | GestureLevelStage):
                break
        return stages

    @cached_property
    def tensors(self) -> tuple[Tensor, ...]:
        """In the order of their numbers in a trace: the signal first, the head last."""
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
        status = values[self.status] if self.status else None
        return self.head.results(values[self.probabilities], values[self.decision], status)

    def decisions(self, frames: Array) -> Decisions:
        results = self.results(self.run(frames))
        return self.head.decisions(self.window - 1 + self.hop * np.arange(len(results)), results)

    def saturation(self, frames: Array) -> dict[str, int]:
        """How many values were clamped at the input, and how many saturated in each stage."""
        values = self.run(frames)
        counts = {"input": np.count_nonzero((frames < self.low) | (frames > self.high))}
        stages: list[Stage] = [self.filter, *self.stages]
        for stage in stages:
            name = stage.outputs[0]
            clamps = self.head.continuous and name == self.probabilities  # to the trained range
            if stage.rail is not None and not clamps:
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

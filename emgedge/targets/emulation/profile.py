"""Profiles a model in the emulator: instructions per decision by stage, and estimated cycles."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.arrays import Int16Array
from emgedge.fixed.program import SIGNAL, Program
from emgedge.targets.emulation.machine import SCRATCH, Block, Machine
from emgedge.targets.verification.stimuli import Stimulus, edge_case_inputs, stratified_subset

WINDOWS = "windows"
"""The name in the profile for the work of cutting the signal into blocks and windows."""
_DECISIONS = 32
_ENOUGH_INSTRUCTIONS = 5_000_000
"""Profiling stops after about this many instructions, since tracing basic blocks is slow."""


@dataclass(frozen=True)
class StageCost:
    """The median and the largest number of instructions per decision in one stage."""

    name: str
    typical: int
    worst: int
    cycles: int
    """An estimate for the median decision."""


@dataclass(frozen=True)
class Cost:
    """The cost of the most expensive decision that was seen."""

    instructions: int
    cycles: int
    """An estimate."""
    stages: list[StageCost]

    def as_json(self) -> dict[str, Any]:
        stages = [{"name": s.name, "typical": s.typical, "worst": s.worst} for s in self.stages]
        return {"instructions": self.instructions, "cycles_estimate": self.cycles, "stages": stages}


def profile_frames(program: Program, recorded: Sequence[Stimulus]) -> Int16Array:
    """The input for profiling: a few windows per class, or without recordings the edge cases."""
    segments = stratified_subset(recorded, _DECISIONS * program.hop * program.channels, program)
    frames = np.concatenate(
        [s.frames for s in segments or edge_case_inputs(program, program.window)]
    )
    shortfall = max(0, program.window + 2 * program.hop - len(frames))
    return np.pad(frames, ((0, shortfall), (0, 0)), mode="wrap")


def measure(machine: Machine, name: str, program: Program, frames: Int16Array) -> Cost:
    """Profile each call of `step` that gives a decision, with the trace callback off."""
    profiler, decisions = _StageProfiler(machine, name, program), []
    for blocks in _steps(machine, name, program, frames):
        decisions.append(profiler.count_by_stage(blocks))
        if len(decisions) * sum(decisions[0][0]) > _ENOUGH_INSTRUCTIONS and len(decisions) > 1:
            break
    counts, cycles = np.swapaxes(decisions, 0, 1)
    figures = np.c_[np.median(counts, axis=0), counts.max(axis=0), np.median(cycles, axis=0)]
    stages = zip(profiler.stages, figures.astype(int).tolist(), strict=True)
    return Cost(
        instructions=int(counts.sum(axis=1).max()),
        cycles=int(cycles.sum(axis=1).max()),
        stages=[StageCost(stage, *row) for stage, row in stages],
    )


def _steps(
    machine: Machine, name: str, program: Program, frames: Int16Array
) -> Iterator[list[Block]]:
    state, step = (machine.image.address(symbol) for symbol in ("emg_model_state", f"{name}_step"))
    data = frames.astype("<i2").tobytes()
    hop_bytes = 2 * program.hop * program.channels
    result = SCRATCH + len(data) + -len(data) % 8
    machine.write(SCRATCH, data)
    machine.reserve(result, 2 * program.head.words)
    machine.call(machine.image.address(f"{name}_init"), state)
    for offset in range(0, len(data) - hop_bytes + 1, hop_bytes):
        decided, blocks = machine.follow(step, state, SCRATCH + offset, result)
        if decided:
            yield blocks


class _StageProfiler:
    """Attributes each basic block to a stage, by the function names of the generated code.

    A stage that accumulates has a function of its own. The others run in `decide`, which calls
    `tap` after each output. A kernel or helper works for whichever stage called it.
    """

    def __init__(self, machine: Machine, name: str, program: Program) -> None:
        self._machine = machine
        names = [stage.outputs[0] for stage in program.stages]
        self.stages = [SIGNAL, WINDOWS, *names]
        self._tapped = [stage.outputs[0] for stage in program.stages for _ in stage.outputs]
        self._owners = {f"{name}_step": SIGNAL, f"{name}_feed": SIGNAL, "finish_block": WINDOWS}
        self._owners |= {"accumulate_signal": SIGNAL, "scan_rows": WINDOWS}
        self._owners |= {f"accumulate_{stage}": stage for stage in names}
        functions = (s for s in machine.image.symbols if s.is_function)
        self._functions = sorted((s.address, s.name.partition(".")[0]) for s in functions)
        self._facts: dict[Block, tuple[int, str, int, int]] = {}

    def count_by_stage(self, blocks: list[Block]) -> tuple[list[int], list[int]]:
        """The instructions and the estimated cycles of each of `stages`."""
        counts, cycles = Counter[str](), Counter[str]()
        timing = self._machine.core.emulator.timing
        stage, taps, onward, refill = SIGNAL, 0, blocks[0][0], timing.refill
        for block in set(blocks) - set(self._facts):
            code = self._machine.code(block)
            self._facts[block] = (*self._function_of(block), len(code), timing.cycles(code))
        for block in blocks:
            start, function, length, duration = self._facts[block]
            if function == "decide":
                stage = self._tapped[min(taps, len(self._tapped) - 1)]
            taps += function == "tap" and block[0] == start
            stage = self._owners.get(function, stage)
            counts[stage] += length
            cycles[stage] += duration if block[0] == onward else duration + refill
            onward = block[0] + block[1]
        return [counts[stage] for stage in self.stages], [cycles[stage] for stage in self.stages]

    def _function_of(self, block: Block) -> tuple[int, str]:
        return self._functions[bisect(self._functions, block[0], key=lambda f: f[0]) - 1]

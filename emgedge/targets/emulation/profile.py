"""Profiles a model in the emulator: instructions per decision by stage, and estimated cycles."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import pairwise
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


@dataclass(frozen=True)
class Cost:
    """The cost of the most expensive decision that was seen."""

    instructions: int
    cycles: int
    """An estimate."""
    stages: list[StageCost]

    def as_json(self) -> dict[str, Any]:
        stages = [asdict(stage) for stage in self.stages]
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
    timing, profiler = machine.core.emulator.timing, _StageProfiler(machine, name, program)
    block_cycles = cache(lambda block: timing.cycles(machine.code(block)))
    decisions, cycles = [], 0
    for blocks in _steps(machine, name, program, frames):
        decisions.append(profiler.count_by_stage(blocks))
        jumps = sum(start + size != after[0] for (start, size), after in pairwise(blocks))
        straight = sum(n * block_cycles(block) for block, n in Counter(blocks).items())
        cycles = max(cycles, straight + jumps * timing.refill)
        if len(decisions) * decisions[0].total() > _ENOUGH_INSTRUCTIONS and len(decisions) > 1:
            break
    counts = np.array([[decision[stage] for stage in profiler.stages] for decision in decisions])
    stages = zip(profiler.stages, np.median(counts, axis=0), counts.max(axis=0), strict=True)
    return Cost(
        instructions=int(counts.sum(axis=1).max()),
        cycles=cycles,
        stages=[StageCost(stage, int(typical), int(worst)) for stage, typical, worst in stages],
    )


def _steps(
    machine: Machine, name: str, program: Program, frames: Int16Array
) -> Iterator[list[Block]]:
    state, step = (machine.image.address(symbol) for symbol in ("emg_model_state", f"{name}_step"))
    data = frames.astype("<i2").tobytes()
    hop_bytes = 2 * program.hop * program.channels
    result = SCRATCH + len(data) + -len(data) % 8
    machine.write(SCRATCH, data)
    machine.reserve(result, 2 * (3 + len(program.labels)))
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
        self._facts: dict[Block, tuple[int, str, int]] = {}

    def count_by_stage(self, blocks: list[Block]) -> Counter[str]:
        counts: Counter[str] = Counter()
        stage, taps = SIGNAL, 0
        for block in set(blocks) - set(self._facts):
            self._facts[block] = (*self._function_of(block), len(self._machine.code(block)))
        for block in blocks:
            start, function, length = self._facts[block]
            if function == "decide":
                stage = self._tapped[min(taps, len(self._tapped) - 1)]
            taps += function == "tap" and block[0] == start
            stage = self._owners.get(function, stage)
            counts[stage] += length
        return counts

    def _function_of(self, block: Block) -> tuple[int, str]:
        return self._functions[bisect(self._functions, block[0], key=lambda f: f[0]) - 1]

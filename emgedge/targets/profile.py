"""What a decision costs, measured in the emulator."""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Int16Array
from emgedge.fixed.program import Program
from emgedge.targets.machine import SCRATCH, Machine
from emgedge.targets.stimuli import Stimulus, hard_inputs, share

_DECISIONS = 32


def profile_frames(program: Program, recorded: Sequence[Stimulus]) -> Int16Array:
    """A few windows of every class in a row; with no recordings, the hard inputs."""
    pieces = share(recorded, _DECISIONS * program.hop * program.channels, program)
    frames = np.concatenate([s.frames for s in pieces or hard_inputs(program, program.window)])
    shortfall = max(0, program.window + 2 * program.hop - len(frames))
    return np.pad(frames, ((0, shortfall), (0, 0)), mode="wrap")


def count_instructions(
    machine: Machine, name: str, program: Program, frames: Int16Array
) -> list[int]:
    """The instructions of each `step` that gives a decision, with the tap off."""
    state, step = (machine.image.address(symbol) for symbol in ("emg_model_state", f"{name}_step"))
    data = frames.astype("<i2").tobytes()
    hop_bytes = 2 * program.hop * program.channels
    result = SCRATCH + len(data) + -len(data) % 8
    machine.write(SCRATCH, data)
    machine.reserve(result, 2 * (3 + len(program.labels)))
    machine.call(machine.image.address(f"{name}_init"), state)
    counts = []
    for offset in range(0, len(data) - hop_bytes + 1, hop_bytes):
        decided, instructions = machine.count(step, state, SCRATCH + offset, result)
        if decided:
            counts.append(instructions)
    return counts

"""How the generated code cuts the signal into blocks. That bears on the cost, and on no result."""

import math
from dataclasses import dataclass

from emgedge.fixed import Program
from emgedge.fixed.stage import FrameStage, WindowStage

LONGEST_SPAN = 256
RUNS = range(24, 7, -2)
"""The numbers of samples that the hottest loops may be unrolled for, the best first."""
USUAL_RUN = 12


@dataclass(frozen=True)
class Blocks:
    """The fields of `emg_windows_t` that the model leaves open, in samples."""

    block: int
    """The most in a block that waits in the buffer."""
    span: int
    """The most in a block that is read in place, a row at a time. 0 if none is."""
    unit: int
    """Every block is a multiple of this: 1, or one of RUNS."""
    run: int
    """The hottest loops are unrolled for so many."""
    history: int
    """Even, as `stride` is, so that each row starts at a whole word."""
    stride: int


def plan_blocks(program: Program) -> Blocks:
    windows = program.windows
    block, history = windows.block, windows.history + windows.history % 2
    readers = [stage for stage in program.stages if isinstance(stage, WindowStage)]
    in_place = not windows.whole and all(s.by_row or isinstance(s, FrameStage) for s in readers)
    common = math.gcd(windows.length, windows.hop)
    if in_place:  # Few frames then wait in the buffer, so it may be shorter to gain a unit.
        unit = next((run for run in RUNS if common % run == 0 and run <= block), 1)
        block -= block % unit
    else:
        unit = next((run for run in RUNS if math.gcd(common, block) % run == 0), 1)
    stride = history + block + block % 2
    room = min(len(program.filter.indices) * stride - history, windows.hop, LONGEST_SPAN)
    span = max(block, room - room % unit) * in_place
    run = unit if unit > 1 else USUAL_RUN
    if common % block == 0 and span <= block and block >= 2 * RUNS[0] and block // run > 4:
        run = RUNS[0]  # All blocks are alike, so the compiler knows what the runs leave over.
    return Blocks(block, span, unit, run, history, stride)

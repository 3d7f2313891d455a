"""The chip's sample buffer. A shorter one trades instructions for RAM, and changes no result."""

from collections.abc import Callable

from emgedge.fixed import Program
from emgedge.targets.firmware.budget import Measurement

STEP = 4
"""The shortest block, and the step between the lengths that are tried."""
MOST_COPIES = 3
"""A block takes RAM for itself, and in the workspaces of some stages."""


def could_save(program: Program) -> int:
    """An upper bound on the bytes that the shortest buffer would save."""
    spare = 0 if program.windows.whole else max(0, program.windows.block - STEP)
    return MOST_COPIES * 2 * len(program.filter.indices) * spare


def shortened(
    program: Program, usual: Measurement, limit: int, measure: Callable[[Program], Measurement]
) -> tuple[Program, Measurement]:
    """The program with about the longest buffer within `limit` bytes of RAM, else the shortest."""
    shortest = program.with_block(STEP)
    least = measure(shortest)
    low, high = least.footprint.ram_with_stack, usual.footprint.ram_with_stack
    if low < limit:
        share = (limit - low) / (high - low)
        block = STEP + int(share * (program.windows.block - STEP)) // STEP * STEP
        if block > STEP:
            between = measure(program.with_block(block))
            if between.footprint.ram_with_stack <= limit:
                return program.with_block(block), between
    return shortest, least

"""The checksum that the power-on self-test in boards/common/self_test.c must reproduce."""

import zlib

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.program import Program

_MASK = 0xFFFF_FFFF


def expected_sum(program: Program) -> int:
    """The sum of the CRCs of every stage's output and of the result, over two decisions."""
    values = program.run(_noise(program))
    outputs = [(values[tensor.name], tensor.dtype) for tensor in program.tensors[1:]]
    total = 0
    for rows, dtype in (*outputs, (program.results(values), "int16")):
        stored = rows.astype(np.dtype(dtype).newbyteorder("<"))
        total += sum(zlib.crc32(row.tobytes()) ^ _MASK for row in stored)
    return total & _MASK


def _noise(program: Program) -> Array:
    """The middle quarter of the model's range, from a linear congruential generator."""
    seed, seeds = 1, []
    for _ in range((program.window + program.hop) * program.channels):
        seed = seed * 1664525 + 1013904223 & _MASK
        seeds.append(seed)
    span = program.high - program.low + 1
    counts = program.low + 3 * span // 8 + ((np.array(seeds, np.int64) >> 18) * span >> 16)
    return counts.reshape(-1, program.channels)

"""Which columns of a live stream are channels, and the gaps that a counter among them shows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array
from emgedge.targets.recording.source import Block

_REGULAR_FRACTION = 0.9


def counter_step(values: Array) -> int | None:
    """The step of a column that counts frames. None for any other, such as one of packets."""
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0.0
    regular = step >= 1 and step.is_integer() and np.mean(steps == step) >= _REGULAR_FRACTION
    return int(step) if regular else None


def split_at_gaps(blocks: Iterable[Block], column: int, step: int) -> Iterator[Block]:
    """`blocks`, cut where the counter in `column` skips. It may wrap around from its top."""
    last: float | None = None
    low, high = np.inf, -np.inf
    for block in blocks:
        counter = block.frames[:, column]
        if last is None or block.restarted:
            last = counter[0] - step
        before = np.concatenate([[last], counter[:-1]])
        last, low, high = counter[-1], min(low, counter.min()), max(high, counter.max())
        gaps = {0: 0}
        for index in np.flatnonzero(counter - before != step).tolist():
            old, new = before[index], counter[index]
            if new >= old:
                gaps[index] = max(1, round((new - old) / step) - 1)
            elif (missing := round((high - old + new - low) / step)) or new > step:
                gaps[index] = max(1, missing)
        for start, stop in pairwise([*gaps, len(counter)]):
            frames = block.frames[start:stop]
            if start:
                yield Block(frames, gaps[start])
            else:
                yield replace(block, frames=frames, lost=max(block.lost, gaps[0]))


def only(columns: Sequence[int], blocks: Iterable[Block]) -> Iterator[Block]:
    return (replace(block, frames=block.frames[:, columns]) for block in blocks)

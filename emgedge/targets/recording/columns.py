"""Which columns of a live stream are channels, and the gaps that a counter among them shows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array
from emgedge.data.loading.column_values import FEWEST_ROWS, Kind, kind_of, often_falls
from emgedge.data.loading.neighbours import BOUNDS, Verdict, compare
from emgedge.data.readers.roles import Role, role_of
from emgedge.targets.recording.source import Block

_REGULAR_FRACTION = 0.9


def other_columns(names: Sequence[str], rows: Array, wanted: int | None = None) -> dict[int, str]:
    """The columns that are no channels, with what each holds, by the rules for files.

    A relaxed arm's first seconds say less than a recording: a quiet envelope looks like a marker.
    So such columns stay, unless that conflicts with the number of channels that is `wanted`.
    """
    plain = {i: role for i, name in enumerate(names) if (role := _role(name, rows[:, i]))}
    rest = [i for i in range(len(names)) if i not in plain]
    if not rest or len(rows) < FEWEST_ROWS:
        return plain
    findings = compare([rows[:, rest]], [names[i] or None for i in rest], counted=bool(plain))
    unlike = {
        rest[i]: finding.looks_like
        for finding in findings
        for i in finding.columns
        if finding.verdict is Verdict.NOT_EMG
    }
    usual = plain | {i: holds for i, holds in unlike.items() if holds == BOUNDS}
    choices = (usual, plain, plain | unlike)
    return next((left for left in choices if len(names) - len(left) == wanted), usual)


def _role(name: str, values: Array) -> str | None:
    role = role_of(name)
    if role is not None:  # `index` may be a finger.
        return None if role in (Role.COUNTER, Role.TIME) and often_falls(values) else role.value
    kind = kind_of(values)
    return kind.value if kind in (Kind.COUNTER, Kind.TIME) else None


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

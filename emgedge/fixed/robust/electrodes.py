"""Replacing the features of failed electrodes by their regressions on the other features."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.arithmetic.primitives import dot, round_shift, saturate
from emgedge.fixed.ranges import (
    Range,
    linear_bounds,
    require,
    require_fit,
    require_indices,
    require_table,
    require_within,
)
from emgedge.fixed.stage import Constants, VectorStage

SWEEPS = 3
"""Of Gauss-Seidel, when several channels have failed. For one channel, one sweep is exact."""


def impute(
    x: Array,
    missing: BoolArray,
    starts: Array,
    targets: Array,
    means: Array,
    tolerated: int,
    regress: Callable[[Array, slice], Array],
) -> Array:
    """A copy of (windows, columns) without what the missing channels gave.

    `regress` evaluates some of the regressions. A window with too many missing channels gets no
    decision, and so stays as it is.
    """
    x, count = x.copy(), missing.sum(axis=1)
    blocks = [
        (missing[:, c] & (count <= tolerated), slice(starts[c], starts[c + 1]))
        for c in np.flatnonzero(missing.any(axis=0))
    ]
    for windows, rows in blocks:
        x[np.ix_(windows, targets[rows])] = means[targets[rows]]
    for sweep in range(SWEEPS):
        for windows, rows in blocks:
            again = windows & (count > min(sweep, 1))
            x[np.ix_(again, targets[rows])] = regress(x[again], rows)
    return x


@dataclass(frozen=True, eq=False, kw_only=True)
class ElectrodesStage(VectorStage, kind="fixed.electrodes"):
    """Its tensors, per decision, all int16:

    x: (columns,)
    missing: (channels,), not 0 for a channel whose features are to be replaced.
    out: x, where a replaced value is weights @ out / 2^shift + bias, saturated.
    """

    kernel = "electrodes"

    tolerated: int
    starts: Array
    """(channels + 1,): where each channel's regressions begin."""
    targets: Array
    """The column that each regression gives."""
    weights: Array
    """(regressions, columns), with 0 for the channel's own columns."""
    shifts: Array
    bias: Array
    means: Array
    """(columns,): where the sweeps start."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        def regress(x: Array, rows: slice) -> Int64Array:
            sums = round_shift(dot(x, self.weights[rows]), self.shifts[rows])
            return saturate(sums + self.bias[rows], 16)

        layout = (self.starts, self.targets, self.means, self.tolerated)
        return (impute(inputs[0], inputs[1] != 0, *layout, regress),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the actual weights, for any int16 values."""
        require(len(inputs) == 2, "it takes the features and the missing channels")
        x, missing = inputs
        x.expect("int16")
        missing.expect("int16")
        count = len(self.targets)
        require_within(self.tolerated, 1, missing.size - 1, "the number of tolerated faults")
        require_indices(self.targets, "uint16", x.size, "the targets")
        require_table(self.starts, "uint16", (missing.size + 1,), "the starts")
        require(np.diff([*self.starts.tolist(), count]) >= 0, "the starts are out of order")
        require_table(self.weights, "int16", (count, x.size), "the weights")
        require_table(self.shifts, "uint8", (count,), "the shifts")
        require_within(self.shifts, 1, 62, "the shifts")
        require_table(self.bias, "int32", (count,), "the bias")
        require_table(self.means, "int16", (x.size,), "the means")
        # The C replaces one value at a time, which is the same only if none depends on another.
        for start, end in zip(self.starts[:-1], self.starts[1:], strict=True):
            own = self.weights[start:end, self.targets[start:end]]
            require(own == 0, "a regression reads its own channel")
        anything = Range.of("int16", x.size, -32768, 32767)
        require_fit(*linear_bounds(self.weights, anything), 53, "a regression")
        return (anything,)

    def constants(self) -> Constants:
        return {"channels": len(self.starts) - 1, "size": len(self.means), **super().constants()}

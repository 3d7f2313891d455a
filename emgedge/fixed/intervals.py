"""Interval arithmetic that the NumPy reference runs on, so that the proof follows the real code.

An `Interval` stands in for an array. It has a width as a C expression has: 32 bits, or 64 once an
operand has. Each operation bounds its result for all values of its operands, and raises ProofError
if that can leave the width. The reference marks the C's casts with `wide` and `narrow`, which leave
an array's values as they are.
"""

from collections.abc import Callable, Sequence
from functools import reduce, wraps
from itertools import product
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.ranges import Range, require, require_fit

_GROWING: dict[np.ufunc, np.ufunc] = {
    np.add: np.add,
    np.subtract: np.subtract,
    np.negative: np.negative,
    np.multiply: np.multiply,
    np.left_shift: np.ldexp,
}
"""Operations that can overflow, each with its form in floats, which cannot."""
_MONOTONIC = {*_GROWING, np.right_shift, np.floor_divide, np.minimum, np.maximum, np.sign}
_MONOTONIC |= {np.less, np.less_equal, np.greater, np.greater_equal}
"""Monotonic in each operand while the other is fixed, so the extremes lie at the corners."""
_NEARLY_2_TO_THE_63 = 2.0**63 * (1 - 2.0**-30)


class Interval(NDArrayOperatorsMixin):
    """For each element of an array, the lowest and the highest value that it can take."""

    def __init__(self, low: ArrayLike, high: ArrayLike, bits: int = 32) -> None:
        self.low, self.high = np.asarray(low, np.int64), np.asarray(high, np.int64)
        if self.low.shape != self.high.shape:
            self.low, self.high = np.broadcast_arrays(self.low, self.high)
        self.bits = bits
        if bits < 64 and self.low.size:
            require_fit(self.low.min(), self.high.max(), bits, "an intermediate value")

    @staticmethod
    def of(x: Any) -> "Interval":
        """`x` itself, or the interval that holds only the constants `x`."""
        if isinstance(x, Interval):
            return x
        x = np.asarray(x, np.int64)
        return Interval(x, x, 32 if (x == x.astype(np.int32)).all() else 64)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        operands = [Interval.of(x) for x in inputs]
        a, b, bits = operands[0], operands[-1], max(x.bits for x in operands)
        if method != "__call__":
            return NotImplemented
        if ufunc is np.absolute:
            negated = -a
            return Interval(
                np.maximum(a.low, negated.low).clip(0), np.maximum(a.high, negated.high), bits
            )
        if ufunc in (np.equal, np.not_equal):
            return Interval(0 * a.low * b.low, 1)
        if ufunc is np.bitwise_and:
            require(b.low >= 0, "a mask can be negative")
            return Interval(0 * a.low, 0 * a.low + b.high, bits)
        if ufunc is np.bitwise_xor:
            require((a.low >= 0) & (b.low >= 0), "a flag can be negative")
            return Interval(0, np.where((a.high | b.high) < 2, a.high | b.high, a.high + b.high))
        if ufunc not in _MONOTONIC:
            return NotImplemented
        if ufunc in (np.left_shift, np.right_shift):
            bits = a.bits
            require((b.low >= 0) & (b.high < bits), f"a shift can leave 0 to {bits - 1}")
        if ufunc is np.floor_divide:
            require(b.low > 0, "a divisor can be 0")
        corners = list(
            product(*((x.low,) if x.low is x.high else (x.low, x.high) for x in operands))
        )
        if bits == 64 and ufunc in _GROWING:
            _require_64_bits(_GROWING[ufunc](1.0 * x, *rest) for x, *rest in corners)
        ends = [ufunc(*corner) for corner in corners]
        low, high = reduce(np.minimum, ends), reduce(np.maximum, ends)
        if ufunc is np.multiply and inputs[0] is inputs[1]:
            low = np.maximum(low, 0)
        return Interval(low, high, 32 if low.dtype == bool else bits)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        if function is np.clip:
            return np.minimum(np.maximum(args[0], args[1]), args[2])
        if function is np.where:
            condition, a, b = map(Interval.of, args)
            a, b = _where(condition.high > 0, a, b), _where(condition.low > 0, a, b)
            return Interval(np.minimum(a.low, b.low), np.maximum(a.high, b.high), a.bits)
        if function in (np.concatenate, np.stack):
            parts = [Interval.of(x) for x in args[0]]
            ends = ([x.low for x in parts], [x.high for x in parts])
            low, high = (function(end, *args[1:], **options) for end in ends)
            return Interval(low, high, max(x.bits for x in parts))
        return NotImplemented

    def _each_end(self, function: Callable[[Array], Array]) -> "Interval":
        return Interval(function(self.low), function(self.high), self.bits)

    def __getitem__(self, index: Any) -> "Interval":
        return self._each_end(lambda end: end[index])

    def __setitem__(self, index: Any, value: "Interval") -> None:
        require(value.bits <= self.bits, "a value is too wide for its array")
        self.low, self.high = self.low.copy(), self.high.copy()
        self.low[index], self.high[index] = value.low, value.high

    def __len__(self) -> int:
        return len(self.low)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.low.shape

    def transpose(self) -> "Interval":
        return self._each_end(np.transpose)

    T = property(transpose)

    def reshape(self, *shape: Any) -> "Interval":
        return self._each_end(lambda end: end.reshape(*shape))

    def max(self, **axes: Any) -> "Interval":
        return self._each_end(lambda end: end.max(**axes))

    def min(self, **axes: Any) -> "Interval":
        return self._each_end(lambda end: end.min(**axes))

    def sum(self, **axes: Any) -> "Interval":
        """Every partial sum must fit as well, in any order."""
        partial = (np.minimum(self.low, 0), np.maximum(self.high, 0))
        _require_64_bits(end.sum(dtype=float, **axes) for end in partial)
        Interval(partial[0].sum(**axes), partial[1].sum(**axes), self.bits)
        return self._each_end(lambda end: end.sum(**axes))


def _where(condition: Array, a: Interval, b: Interval) -> Interval:
    low, high = np.where(condition, a.low, b.low), np.where(condition, a.high, b.high)
    return Interval(low, high, max(a.bits, b.bits))


def _require_64_bits(estimates: Any) -> None:
    fits = all((np.abs(estimate) < _NEARLY_2_TO_THE_63).all() for estimate in estimates)
    require(fits, "an intermediate value can overflow 64 bits")


def between(low: ArrayLike, high: ArrayLike, bits: int = 32) -> Int64Array:
    """An interval, typed as the array that it stands in for."""
    return cast(Int64Array, Interval(low, high, bits))


def any_value(x: Range) -> Int64Array:
    """One row that stands for every value of a tensor."""
    return between(x.low[None], x.high[None], 64 if x.dtype == "int64" else 32)


def octaves(first: int, last: int) -> tuple[Int64Array, Int64Array]:
    """As columns, the lowest and the highest number of each bit length from `first` to `last`.

    Where data chooses a shift, one row per bit length makes that shift a constant.
    """
    low = 1 << np.arange(first - 1, last, dtype=np.int64)[:, None]
    return low, low - 1 + low


def bounds(x: Array) -> tuple[Int64Array, Int64Array]:
    interval = Interval.of(x)
    return interval.low, interval.high


def require_between(x: Array | Interval, low: Array | int, high: Array | int, what: str) -> None:
    """An obligation of the proof. A run on numbers skips it."""
    if isinstance(x, Interval):
        require((low <= x.low) & (x.high <= high), f"{what} can leave its range")


def confirmed(outputs: Sequence[Array], *ranges: Range) -> tuple[Range, ...]:
    """`ranges`, once they are seen to hold the intervals that the reference gave."""
    for output, stated in zip(outputs, ranges, strict=True):
        require_between(Interval.of(output), stated.low, stated.high, "a result")
    return ranges


def wide(x: ArrayLike) -> Int64Array:
    """x, where the C goes on in 64 bits."""
    return between(x.low, x.high, 64) if isinstance(x, Interval) else np.asarray(x, np.int64)


def narrow(x: ArrayLike) -> Int64Array:
    """x, where the C holds it in 32 bits."""
    return between(x.low, x.high, 32) if isinstance(x, Interval) else np.asarray(x, np.int64)


def known(x: Array, low: int = -(2**63), high: int = 2**63 - 1) -> Int64Array:
    """x, with a bound that intervals cannot find, such as that of x - max(x).

    The proof takes the bound as a premise, and every run on numbers checks it.
    """
    if isinstance(x, Interval):
        return between(np.clip(x.low, low, high), np.clip(x.high, low, high), x.bits)
    assert x.size == 0 or low <= x.min() <= x.max() <= high, "a premise of the proof is false"
    return x


Function = Callable[[Array], Int64Array]


def increasing(low: int, high: int) -> Callable[[Function], Function]:
    """Lets a primitive take intervals. It must never fall, and give 32 bits, from low to high."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def on_either(x: Array) -> Int64Array:
            if not isinstance(x, Interval):
                return function(x)
            require_between(x, low, high, f"the argument of {function.__name__}")
            return between(function(x.low), function(x.high))

        return on_either

    return decorate

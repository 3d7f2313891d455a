"""An activation function of each element, by look-up in a piecewise-linear table."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.piecewise_linear import (
    piecewise_linear,
    prove_piecewise_linear,
    width_bits,
)
from emgedge.fixed.ranges import Range, require_within
from emgedge.fixed.stage import Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class ActivationStage(VectorStage, kind="fixed.activation", stored_as={"table": "pieces"}):
    """From int16 (size,) to int16 (size,), in the formats that the table was fitted for."""

    kernel = "activation"

    size: int
    table: Array
    """int32 (segments, 2): the intercept and slope of each segment."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (piecewise_linear(self.table, inputs[0]),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the actual table, for every int16 input."""
        (x,) = inputs
        require_within(self.size, 1, 32767, "the size")
        x.expect("int16", self.size)
        return (Range.of("int16", self.size, *prove_piecewise_linear(self.table)),)

    def constants(self) -> Constants:
        return {**super().constants(), "width_bits": width_bits(self.table)}

"""One tabulated function of each element."""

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
class ActivationStage(VectorStage, kind="fixed.activation"):
    kernel = "activation"

    size: int
    pieces: Array

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (piecewise_linear(self.pieces, inputs[0]),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (x,) = inputs
        require_within(self.size, 1, 32767, "the size")
        x.expect("int16", self.size)
        return (Range.of("int16", self.size, *prove_piecewise_linear(self.pieces)),)

    def constants(self) -> Constants:
        return {**super().constants(), "width_bits": width_bits(self.pieces)}

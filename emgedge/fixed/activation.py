"""One tabulated function of each element."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.pieces import on_pieces, prove_pieces, width_bits
from emgedge.fixed.ranges import Range, require_within
from emgedge.fixed.stage import Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class ActivationStage(VectorStage, kind="fixed.activation"):
    kernel = "activation"

    size: int
    pieces: Array

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (on_pieces(self.pieces, inputs[0]),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (x,) = inputs
        require_within(self.size, 1, 32767, "the size")
        x.expect("int16", self.size)
        return (Range.of("int16", self.size, *prove_pieces(self.pieces)),)

    def constants(self) -> Constants:
        return {**super().constants(), "width_bits": width_bits(self.pieces)}

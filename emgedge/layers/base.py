"""What every float layer offers."""

from collections.abc import Iterable
from dataclasses import dataclass

from emgedge.arrays import FloatArray
from emgedge.records import Record


@dataclass(frozen=True, eq=False)
class Layer(Record):
    """A function from (windows, inputs) to (windows, outputs), with its fitted parameters."""

    def __call__(self, x: FloatArray) -> FloatArray:
        raise NotImplementedError


def forward(layers: Iterable[Layer], x: FloatArray) -> FloatArray:
    """Apply `layers` one after the other."""
    for layer in layers:
        x = layer(x)
    return x

"""Long short-term memory (LSTM), with optional peephole connections.

With peepholes and sigmoids throughout, it is the cell of Kishida, Hasegawa and Kamata (2020), eqs.
5-9.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from emgedge.arrays import Array, FloatArray
from emgedge.layers.activation import Activation
from emgedge.layers.base import Layer

SIGMOID, TANH = Activation("sigmoid"), Activation("tanh")


class Step(NamedTuple):
    """The values of one step, each (windows, cells)."""

    input: Array
    output: Array
    forget: Array
    candidate: Array
    cell: Array
    activated_cell: Array
    """The cell state after its activation function."""
    hidden: Array


@dataclass(frozen=True, eq=False)
class Lstm(Layer, kind="layer.lstm"):
    """ONNX's LSTM, forwards from a state of zeros, on a sequence stored as (time steps, width).

    Rows are ordered as in ONNX: the input, output and forget gates, then the candidates.
    """

    weights: FloatArray  # (4 cells, width)
    recurrent: FloatArray  # (4 cells, cells)
    bias: FloatArray  # (4 cells,)
    peepholes: FloatArray | None = None  # (3 cells,)
    activations: tuple[Activation, Activation, Activation] = (SIGMOID, TANH, TANH)
    """Those of the gates, of the candidates and of the cell state."""
    all_steps: bool = False
    """Give the output of every step, one after the other, and not only that of the last."""

    @property
    def width(self) -> int:
        """The number of inputs per time step."""
        return int(self.weights.shape[1])

    @property
    def cells(self) -> int:
        return int(self.recurrent.shape[1])

    def peephole_rows(self, dtype: DTypeLike) -> Array:
        """One for each gate; zeros if there are no peepholes."""
        return np.zeros(3, dtype) if self.peepholes is None else self.peepholes.reshape(3, -1)

    def unrolled(self, x: Array) -> Iterator[Step]:
        gate, candidate_activation, cell_activation = self.activations
        peepholes = self.peephole_rows(x.dtype)
        weights, recurrent = (
            m.reshape(4, self.cells, -1).mT for m in (self.weights, self.recurrent)
        )
        hidden = cell = np.zeros((len(x), self.cells), x.dtype)
        for step in x.reshape(len(x), x.shape[1] // self.width, self.width).swapaxes(0, 1):
            sums = step @ weights + hidden @ recurrent + self.bias.reshape(4, 1, -1)
            input_gate = gate(sums[0] + peepholes[0] * cell)
            forget_gate = gate(sums[2] + peepholes[2] * cell)
            candidate = candidate_activation(sums[3])
            cell = forget_gate * cell + input_gate * candidate
            output_gate, activated_cell = gate(sums[1] + peepholes[1] * cell), cell_activation(cell)
            hidden = output_gate * activated_cell
            yield Step(
                input_gate, output_gate, forget_gate, candidate, cell, activated_cell, hidden
            )

    def __call__(self, x: FloatArray) -> FloatArray:
        outputs: list[FloatArray] = []
        for step in self.unrolled(x):
            outputs = [*outputs, step.hidden] if self.all_steps else [step.hidden]
        return np.hstack(outputs)

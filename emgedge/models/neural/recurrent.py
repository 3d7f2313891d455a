"""Back-propagation through time for long short-term memory."""

import numpy as np

from emgedge.arrays import Array
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.layers.lstm import Lstm, Step
from emgedge.models.neural.dense import DERIVATIVES, in_double
from emgedge.models.neural.descent import CLASSES, Objective
from emgedge.models.neural.inputs import Standard, as_steps


class RecurrentNetwork:
    """An LSTM, and an affine map of its last output. It trains on standardised inputs."""

    def __init__(
        self,
        memory: Lstm,
        head: Affine,
        standard: Standard,
        dtype: type = np.float32,
        objective: Objective = CLASSES,
    ) -> None:
        own = (memory.weights, memory.recurrent, memory.bias, memory.peepholes)
        self.parameters: list[Array] = [
            p.astype(dtype) for p in (head.weights, head.bias, *own) if p is not None
        ]
        weights, recurrent, bias = self.parameters[2:5]
        peepholes = None if memory.peepholes is None else self.parameters[5]
        self._memory = Lstm(weights, recurrent, bias, peepholes, memory.activations)
        self._standard, self._objective = standard, objective

    def gradients(self, X: Array, y: Array) -> tuple[float, list[Array]]:
        (head, bias, *_), memory = self.parameters, self._memory
        steps = list(memory.unrolled(X))
        loss, error = self._objective.loss(steps[-1].hidden @ head.T + bias, y)
        zeros = np.zeros_like(steps[0].cell)
        cells = np.stack([zeros, *(step.cell for step in steps)])
        sums = self._gate_gradients(steps, cells, error @ head)
        flat = sums.reshape(-1, 4 * memory.cells)
        inputs = as_steps(X, len(steps)).swapaxes(0, 1).reshape(-1, memory.width)
        outputs = np.concatenate([zeros, *(step.hidden for step in steps[:-1])])
        gradients = [error.T @ steps[-1].hidden, error.sum(axis=0)]
        gradients += [flat.T @ inputs, flat.T @ outputs, flat.sum(axis=0)]
        if memory.peepholes is not None:
            seen = np.stack([cells[:-1], cells[1:], cells[:-1]], axis=2)
            gradients.append((sums[:, :, :3] * seen).sum(axis=(0, 1)).ravel())
        return loss, gradients

    def _gate_gradients(self, steps: list[Step], cells: Array, hidden_gradient: Array) -> Array:
        """Gradients of the pre-activations, (steps, windows, 4, cells), from the last output's.

        The four are the input gate, the output gate, the forget gate and the candidate.
        """
        memory, cell_gradient = self._memory, np.zeros_like(hidden_gradient)
        gate, candidate, output_activation = (DERIVATIVES[a.function] for a in memory.activations)
        peepholes = memory.peephole_rows(cell_gradient.dtype)
        sums = np.empty((len(steps), len(cell_gradient), 4, memory.cells), cell_gradient.dtype)
        for step, before, now in zip(steps[::-1], cells[-2::-1], sums[::-1], strict=True):
            now[:, 1] = hidden_gradient * step.activated_cell * gate(step.output)
            cell_gradient += (
                hidden_gradient * step.output * output_activation(step.activated_cell)
                + now[:, 1] * peepholes[1]
            )
            now[:, 0] = cell_gradient * step.candidate * gate(step.input)
            now[:, 2] = cell_gradient * before * gate(step.forget)
            now[:, 3] = cell_gradient * step.input * candidate(step.candidate)
            cell_gradient = (
                cell_gradient * step.forget + now[:, 0] * peepholes[0] + now[:, 2] * peepholes[2]
            )
            hidden_gradient = now.reshape(len(now), -1) @ memory.recurrent
        return sums

    def layers(self) -> tuple[Layer, ...]:
        head, bias, weights, recurrent, offsets, *peepholes = self.parameters
        first = self._standard.folded_in(in_double(weights, offsets))
        memory = Lstm(
            first.weights,
            recurrent.astype(np.float64),
            first.bias,
            peepholes[0].astype(np.float64) if peepholes else None,
            self._memory.activations,
        )
        return memory, in_double(head, bias), *self._objective.link

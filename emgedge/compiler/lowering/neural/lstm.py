"""Lowering of long short-term memory."""

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format, constant_table
from emgedge.compiler.lowering.neural.piecewise_linear import fit_piecewise_linear
from emgedge.compiler.lowering.neural.sequences import as_sequence
from emgedge.compiler.lowering.rows import Rows
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.networks.lstm import ONE, PEEPHOLE_FRACTION, LstmStage, peaks
from emgedge.fixed.ranges import require
from emgedge.layers.activation import Activation
from emgedge.layers.lstm import Lstm

TOLERANCE = 2.0**-10


def lower_lstm(layer: Lstm, x: Vector, builder: Builder) -> Vector:
    cells, steps = layer.cells, x.samples.shape[1] // layer.width
    tensor, format = as_sequence(x, layer.width, builder)
    mean = format.integers(x.samples.reshape(-1, layer.width).mean(axis=0))
    sums = Rows(
        tensor,
        peaks(builder.ranges[tensor], steps, cells),
        np.pad(mean, (0, cells)),
        np.hstack([layer.weights * format.step * ONE, layer.recurrent]),
        (layer.weights @ format.zero + layer.bias) * ONE,
    ).stage("sums", 32)
    peepholes = layer.peepholes
    if peepholes is not None:
        peepholes = _by_cell(constant_table(peepholes * 2.0**PEEPHOLE_FRACTION, "int32"), cells)
    gate_table, candidate_table, cell_table = map(_table, layer.activations)
    stage = LstmStage(
        inputs=(tensor,),
        outputs=(builder.name("hidden"), builder.name("cells")),
        steps=steps,
        all_steps=layer.all_steps,
        weights=_by_cell(sums.weights, cells),
        bias=_by_cell(sums.bias, cells),
        shifts=_by_cell(sums.shifts, cells),
        peepholes=peepholes,
        gate_table=gate_table,
        candidate_table=candidate_table,
        cell_table=cell_table,
    )
    outputs = layer(x.samples)
    return Gathered.whole(outputs, builder.add(stage), Format.uniform(outputs.shape[1], 1 / ONE))


def _by_cell(rows: Array, cells: int) -> Array:
    """Reorder rows from (gates, cells) to (cells, gates)."""
    return rows.reshape(-1, cells, *rows.shape[1:]).swapaxes(0, 1)


def _table(activation: Activation) -> Array:
    ends, limits = activation(np.array([[-8.0, 8.0], [-1e3, 1e3]]))
    settled = (np.abs(limits) <= 1) & (np.abs(ends - limits) <= TOLERANCE)
    require(settled, f"an LSTM needs activations that level off by 1, unlike {activation.function}")
    return fit_piecewise_linear(lambda x: activation(x / ONE) * ONE_Q15, TOLERANCE * ONE_Q15)

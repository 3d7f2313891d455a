"""Lowering of the R-LLGMN."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import (
    SCORE_FRACTION,
    Format,
    constant_table,
    largest_shift,
    score_step,
)
from emgedge.compiler.lowering.neural.piecewise_linear import fit_piecewise_linear
from emgedge.compiler.lowering.neural.sequences import as_sequence
from emgedge.compiler.lowering.softmax import scores_in
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.networks.markov import FLOOR, PRODUCT_BITS, SCORE_BITS, MarkovStage
from emgedge.layers.markov import Markov, term_weights
from emgedge.layers.quadratic import Quadratic

_ONE = 1 << SCORE_FRACTION
LEAST_SPREAD = 256
"""In LSB. No channel is scaled down until a typical unit's standard deviation is below this."""


def lower_markov(layer: Markov, x: Vector, builder: Builder) -> Vector:
    width, units, unit = layer.width, layer.units, score_step(SCORE_FRACTION)
    tensor, format = as_sequence(x, width, builder)
    origin = np.clip(np.rint(format.integers(np.median(units.centre, axis=0))), -32768, 32767)
    input_shifts = _input_shifts(
        units, format, format.integers(x.samples.reshape(-1, width)) - origin
    )
    format = Format(format.step * 2.0**input_shifts, format.zero + origin * format.step)
    upper, doubling = np.triu_indices(width), 2 - np.eye(width)
    matrix = units.matrix * np.outer(format.step, format.step) / unit
    products, product_shifts = _rounded((matrix * doubling)[:, *upper], 1 << 30 - PRODUCT_BITS)

    # The linear terms and the bias compensate for the rounded quadratic weights, so that a unit's
    # error has a mean of zero under the normal density that it represents.
    exact = matrix.copy()
    matrix[:, *upper] = matrix[:, *upper[::-1]] = products * 0.5 ** product_shifts[:, None]
    centre = format.integers(units.centre)
    matrix /= doubling
    covariance = np.linalg.pinv(-2 * unit * exact, hermitian=True)
    mean_error = ((exact - matrix) * covariance).sum(axis=(1, 2))
    rounded = Quadratic(
        centre, matrix, units.linear * format.step / unit, units.bias / unit + mean_error
    )
    weights = term_weights(rounded, np.zeros(width))
    linear, linear_shifts = _rounded(weights[:, -1 - width : -1], 1 << 14)
    lost = weights[:, -1 - width : -1] - linear * 0.5 ** linear_shifts[:, None]
    bias, peak = weights[:, -1] + (lost * centre).sum(axis=1), 1 << (SCORE_BITS - 1)

    stage = MarkovStage(
        inputs=(tensor,),
        outputs=tuple(map(builder.name, ("scores", "states", "paths"))),
        steps=x.samples.shape[1] // width,
        components=layer.shape[-1],
        origin=constant_table(origin, "int16"),
        input_shifts=constant_table(input_shifts, "int8"),
        products=products,
        linear=linear,
        shifts=constant_table(np.stack([product_shifts, linear_shifts], axis=1), "int8"),
        bias=constant_table(np.clip(bias, -peak, peak), "int32"),
        start=constant_table(np.maximum((layer.start - layer.start.max()) / unit, FLOOR), "int32"),
        log_add_table=fit_piecewise_linear(_log_add, tolerance=4),
        inverse_temperature=round(2**30 / layer.temperature),
    )
    scores = layer(x.samples)
    return scores_in(builder.add(stage), SCORE_FRACTION, scores - scores.max(axis=1, keepdims=True))


def _input_shifts(units: Quadratic, format: Format, samples: FloatArray) -> Array:
    """Shifts that equalise the units' spread over the channels, and so their weights' precision.

    A channel is scaled up only as far as leaves a factor of 2 above its peak in `samples`.
    """
    curvature = 2 * np.abs(np.diagonal(units.matrix, axis1=1, axis2=2)) * format.step**2
    spread_bits = -np.log2(np.maximum(curvature, 2.0**-80)).mean(axis=0) / 2
    headroom = np.clip(largest_shift((np.abs(samples).max(axis=0), 16383)), 0, 15)
    common = max((spread_bits + headroom).min(), np.log2(LEAST_SPREAD))
    return np.asarray(np.clip(np.rint(spread_bits - common), -headroom, 30))


def _rounded(weights: FloatArray, limit: int) -> tuple[Array, Array]:
    """int16 rows whose magnitudes sum to at most `limit`, and the fraction bits of each."""
    sizes = np.abs(weights)
    demands = (sizes.max(axis=1), 32767), (sizes.sum(axis=1), limit - weights.shape[1] / 2)
    shifts = np.minimum(largest_shift(*demands), 30)
    return constant_table(weights * 2.0 ** shifts[:, None], "int16"), shifts


def _log_add(x: FloatArray) -> FloatArray:
    """log2(1 + 2^-gap) in the format of the scores, for x = gap - 32768."""
    return np.log2(1 + 2 ** (-(x + 32768) / _ONE)) * _ONE

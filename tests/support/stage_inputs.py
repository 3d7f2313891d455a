"""Hard inputs for every stage of a program: any values that the proof allows."""

import numpy as np

from emgedge.fixed.arithmetic.primitives import bit_length
from emgedge.fixed.classifiers.recalibration import RecalibrationStage
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.stage import FrameStage, VectorStage


def hard_values(proven, real, random):
    """Row by row: the real values, corners of the range, or values of any magnitude."""
    shape, low, high = real.shape, proven.low, proven.high
    signs, bits = random.choice([-1, 1], shape), np.log2(proven.peak + 1.0)
    kinds = [
        real,
        np.where(signs > 0, high, low),
        np.where(signs[:, :1] > 0, high, low),
        np.where(np.arange(shape[1]) == random.integers(shape[1], size=(shape[0], 1)), high, low),
        signs * 2 ** (bits * random.random(shape)) - signs,
        signs * 2 ** (bits * random.random((shape[0], 1))) * random.random(shape),
        random.integers(low, high + 1, shape),
    ]
    rows = np.stack([kind.astype(np.int64) for kind in kinds])
    return np.clip(rows[random.integers(len(kinds), size=shape[0]), np.arange(shape[0])], low, high)


def _hard_autocorrelation(stage, lags, edges, random):
    """Within the premises of Burg's proof: no lag and no squared sample exceeds the energy."""
    shape = (len(lags), len(stage.rows), -1)
    energy = np.abs(lags.reshape(shape)[..., :1])
    fullest = (1 << (bit_length(energy | 2) - 2 | 1)) - 1  # it is scaled to just below 2^27
    energy = np.where(random.random(energy.shape) < 0.5, energy, fullest)

    def within(peak, like):
        size = like.reshape(shape).shape
        fractions = random.uniform(-1, 1, size) * random.choice([0.1, 0.5, 3], size)
        return (np.clip(fractions, -1, 1) * peak).astype(np.int64)

    new = within(energy, lags)
    new[..., :1] = energy
    peak = np.minimum(np.sqrt(energy).astype(np.int64), np.abs(edges).max() - 1)
    return new.reshape(lags.shape), within(peak, edges).reshape(edges.shape)


def chosen_and_expected(program, frames, random):
    """The values that replace each tensor, and what the reference makes of those."""
    expected, chosen = program.run(frames), {}
    for stage in program.stages:
        if isinstance(stage, VectorStage):
            inputs = [chosen.get(name, expected[name]) for name in stage.inputs]
            if isinstance(stage, RecalibrationStage):
                labels = np.arange(len(inputs[0])) % len(program.labels)
                stage = stage.learn(inputs, labels).during
            expected.update(zip(stage.outputs, stage.run(inputs), strict=True))
        if isinstance(stage, FrameStage):  # its output is its state
            continue
        values = [hard_values(program.ranges[n], expected[n], random) for n in stage.outputs]
        if isinstance(stage, AutocorrelationStage):
            values = _hard_autocorrelation(stage, *values, random)
        chosen.update(zip(stage.outputs, values, strict=True))
    return chosen, expected

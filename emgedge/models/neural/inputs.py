"""How a network sees its inputs while it trains: standardised, and with noise added."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers.affine import Affine
from emgedge.models.folds import thinned
from emgedge.models.moments import ROUNDING


@dataclass(frozen=True)
class Standard:
    """Zero mean and unit variance for each channel. A flat channel becomes 0."""

    mean: FloatArray
    spread: FloatArray
    """0 where flat."""

    @staticmethod
    def of(X: FloatArray, steps: int = 1) -> "Standard":
        x = as_steps(X, steps)
        spread = x.std(axis=(0, 1))
        return Standard(x.mean(axis=(0, 1)), spread * (spread > ROUNDING * np.abs(x).max()))

    @property
    def gain(self) -> FloatArray:
        return 1 / np.where(self.spread > 0, self.spread, np.inf)

    def __call__(self, X: FloatArray) -> Array:
        """In single precision, which trains twice as fast."""
        x = X.reshape(len(X), -1, len(self.mean))
        return ((x - self.mean) * self.gain).reshape(X.shape).astype(np.float32)

    def folded_in(self, layer: Affine) -> Affine:
        """Fold the standardisation into `layer`, which then takes unscaled inputs."""
        weights = layer.weights * self.gain
        return Affine(weights, layer.bias - weights @ self.mean)


def as_steps(X: Array, steps: int) -> Array:
    """(windows, steps * channels) as (windows, steps, channels)."""
    if steps < 1 or X.shape[1] % steps:
        raise ValueError(f"{X.shape[1]} features cannot be split into {steps} steps")
    return X.reshape(len(X), steps, X.shape[1] // steps)


class Noise:
    """Data augmentation that adds a random offset to each window, the same at every step.

    A new repetition of a gesture differs from the recorded ones mostly in directions in which the
    class already varies. So the offsets have the within-class covariance, shrunk towards its
    diagonal. For continuous targets, it is the covariance that a linear fit to them leaves.
    """

    DIAGONAL_FRACTION = 0.25

    def __init__(
        self, X: Array, y: Array, steps: int, size: float, random: np.random.Generator
    ) -> None:
        x = as_steps(X, steps).mean(axis=1, dtype=np.float64)
        if y.ndim == 2:
            design = np.column_stack([y, np.ones(len(y))])
            x -= design @ np.linalg.lstsq(design, x, rcond=None)[0]
        else:
            for label in np.unique(y):
                x[y == label] -= x[y == label].mean(axis=0)
        diagonal = self.DIAGONAL_FRACTION * np.diag(x.var(axis=0))
        values, axes = np.linalg.eigh((1 - self.DIAGONAL_FRACTION) * x.T @ x / len(x) + diagonal)
        self._mixing = (size * np.sqrt(np.maximum(values, 0)) * axes).T.astype(X.dtype)
        self._steps, self._random = steps, random

    def __call__(self, X: Array) -> Array:
        return np.asarray(as_steps(X, self._steps) + self._offsets(len(X))).reshape(X.shape)

    def _offsets(self, windows: int) -> Array:
        normal = self._random.standard_normal((windows, len(self._mixing)), np.float32)
        return np.asarray(normal @ self._mixing)[:, None]


class GainNoise(Noise):
    """The same augmentation for a raw signal: each channel gets a random gain, not an offset."""

    MAX_VALUES = 4_000_000

    def __init__(
        self, X: Array, y: Array, steps: int, size: float, random: np.random.Generator
    ) -> None:
        rows = thinned(y, max(self.MAX_VALUES // X.shape[1], 1))
        amplitudes = as_steps(X[rows], steps).std(axis=1)
        least = 1e-3 * float(amplitudes.mean()) or 1.0
        super().__init__(np.log(amplitudes + least), y[rows], 1, size, random)
        self._steps = steps

    def __call__(self, X: Array) -> Array:
        x = as_steps(X, self._steps)
        mean = x.mean(axis=1, keepdims=True)
        return np.asarray(mean + (x - mean) * np.exp(self._offsets(len(X)))).reshape(X.shape)

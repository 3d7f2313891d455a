"""Log-Cholesky coordinates (Lin, 2019) of the channels' whitened covariance matrix.

A Cholesky factor depends on the order of the channels, so each value is the mean over the rising
and the falling order. Off the diagonal, each row of a factor is scaled to unit length, which leaves
the amplitude to the diagonal alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Context, Feature, Framing
from emgedge.features.correlation import gram_batches

MAX_CHANNELS = 32
LOADING = 2.0**-8
"""Diagonal loading of each window's whitened covariance, as a fraction of its mean diagonal."""
MEAN_LOADING = 1e-3
"""The same for the training mean. It bounds how much the whitening can amplify rounding errors."""


@dataclass(frozen=True, eq=False)
class LogCholesky(Feature, kind="feature.log-cholesky"):
    """Of the channels or their first differences, without removing the mean."""

    channels: tuple[int, ...]
    whitening: FloatArray
    """The inverse of the Cholesky factor of the training windows' mean covariance."""
    differenced: bool

    def __post_init__(self) -> None:
        w, size = self.whitening, len(self.channels)
        if not (w.shape == (size, size) and np.isfinite(w).all() and np.all(w.diagonal() > 0)):
            raise ValueError("its whitening matrix is out of range")
        if np.triu(w, 1).any():
            raise ValueError("its whitening matrix is not lower triangular")

    @staticmethod
    def fitted(context: Context, differenced: bool) -> "LogCholesky":
        """Each window is scaled to the same power first, so that artefacts cannot dominate."""
        channels = tuple(c for c in range(len(context.noise)) if c not in context.dropped)
        if not 2 <= len(channels) <= MAX_CHANNELS:
            raise ValueError(f"needs from two to {MAX_CHANNELS} channels, not {len(channels)}")
        total = np.zeros((len(channels), len(channels)))
        for signal in context.signals:
            for x in _covariances(signal[list(channels)], context.framing, differenced):
                total += (x / _mean_diagonal(x)).sum(axis=0)
        mean = total / _mean_diagonal(total) if total.any() else np.eye(len(channels))
        factor = np.linalg.cholesky(_loaded(mean, MEAN_LOADING))
        return LogCholesky(channels, np.tril(np.linalg.inv(factor)), differenced)

    @property
    def shortest_window(self) -> int:
        return 2 + self.differenced

    def columns(self, channels: int) -> list[Column]:
        """The lower triangle, row by row. Whitening and loading draw on all of the channels."""
        name, columns = "dchol" if self.differenced else "chol", []
        for row, column in zip(*np.tril_indices(len(self.channels)), strict=True):
            own = sorted({self.channels[row], self.channels[column]})
            every = (*own, *(c for c in self.channels if c not in own))
            columns.append(Column(f"log-{name}" if row == column else name, every, len(own)))
        return columns

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        rows, columns = np.tril_indices(len(self.channels))
        parts = []
        for x in _covariances(signal[list(self.channels)], framing, self.differenced):
            white = _loaded(self.whitening @ x @ self.whitening.T, LOADING)
            falling = _coordinates(white[:, ::-1, ::-1])[:, ::-1, ::-1].mT
            parts.append((_coordinates(white) + falling)[:, rows, columns] / 2)
        return np.concatenate(parts)


def _covariances(signal: FloatArray, framing: Framing, differenced: bool) -> Iterator[FloatArray]:
    """Each channel's energy gets one LSB squared more, which keeps silence positive definite."""
    floor = 4.0**-framing.fraction * np.eye(len(signal))
    return ((sums + floor) / framing.length for sums in gram_batches(signal, framing, differenced))


def _mean_diagonal(x: FloatArray) -> FloatArray:
    mean: FloatArray = x.diagonal(axis1=-2, axis2=-1).mean(axis=-1)[..., None, None]
    return mean


def _loaded(x: FloatArray, fraction: float) -> FloatArray:
    return x + fraction * _mean_diagonal(x) * np.eye(x.shape[-1])


def _coordinates(x: FloatArray) -> FloatArray:
    factor, i = np.linalg.cholesky(x), np.arange(x.shape[-1])
    values: FloatArray = factor / np.sqrt(x[:, i, i, None])
    values[:, i, i] = np.log(factor[:, i, i])
    return values

"""What a model remembers of its training windows, so that it can be adapted without them."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.models.moments import class_means
from emgedge.records import Record

MAX_COLUMNS = 512
MAX_SEQUENCE_COLUMNS = 128


@dataclass(frozen=True, eq=False)
class ClassMoments(Record, kind="adaptation.class-moments"):
    counts: Array  # (classes,)
    means: FloatArray  # (classes, d)
    spread: FloatArray  # (d,): the standard deviation within the classes
    correlation: Array  # (d, d), likewise; in single precision, and 0 where there is no spread

    @property
    def covariance(self) -> FloatArray:
        return np.asarray(self.correlation * np.outer(self.spread, self.spread))

    def root(self) -> FloatArray:
        """R with R'R = covariance."""
        values, axes = np.linalg.eigh(self.correlation.astype(np.float64))
        return np.asarray(axes * np.sqrt(np.maximum(values, 0)) @ axes.T * self.spread)

    def fits(self, classes: int, columns: int) -> bool:
        shapes = [np.shape(a) for a in (self.counts, self.means, self.spread, self.correlation)]
        wanted = [(classes,), (classes, columns), (columns,), (columns, columns)]
        return shapes == wanted and bool((self.counts > 0).all())


def measure_moments(X: FloatArray, y: Array, steps: int = 1) -> ClassMoments | None:
    """The moments of classes 0..C-1, which must all occur. None if they are too large to store."""
    from threadpoolctl import threadpool_limits

    if X.shape[1] > (MAX_COLUMNS if steps == 1 else MAX_SEQUENCE_COLUMNS):
        return None
    means = class_means(X, y)
    residuals = X - means[y]
    spread = residuals.std(axis=0)
    residuals /= np.where(spread > 0, spread, np.inf)
    with threadpool_limits(limits=1):
        correlation = residuals.T @ residuals / len(X)
    return ClassMoments(np.bincount(y), means, spread, correlation.astype(np.float32))

"""Ridge regression that chooses its own penalty."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.models.base import with_constructor
from emgedge.models.folds import held_out_masks
from emgedge.models.regression.base import LayeredRegressor

PENALTIES = np.logspace(-3, 1, 9)


@with_constructor
class Ridge(LayeredRegressor):
    """Least squares with a penalty on the squared weights. It expects standardised features.

    Parameters
    ----------
    regularisation : float or None, default=None
        The penalty per window: scikit-learn's `alpha` divided by the number of windows. None
        chooses it on held-out repetitions or contiguous segments. Leaving out single windows, as
        `RidgeCV` does, would choose too little, because neighbouring windows overlap.

    References
    ----------
    Hoerl and Kennard (1970). "Ridge regression: biased estimation for nonorthogonal problems".
    Technometrics 12(1).
    """

    regularisation: float | None = None

    def _fit_layers(self, X: FloatArray, y: FloatArray, groups: Array | None) -> tuple[Layer, ...]:
        if self.regularisation is not None and not self.regularisation > 0:
            raise ValueError(f"regularisation must be None or positive, not {self.regularisation}")
        self.regularisation_ = self.regularisation or _best_penalty(X, y, groups)
        return _fits(X, y, np.array([self.regularisation_]))


def _best_penalty(X: FloatArray, y: FloatArray, groups: Array | None) -> float:
    """The penalty whose clamped predictions have the least held-out squared error."""
    errors, low, high = np.zeros(len(PENALTIES)), y.min(axis=0), y.max(axis=0)
    for held in held_out_masks(np.zeros(len(y)), groups):
        fits = _fits(X[~held], y[~held], PENALTIES)
        errors += [np.sum((np.clip(fit(X[held]), low, high) - y[held]) ** 2) for fit in fits]
    return float(PENALTIES[errors.argmin()])


def _fits(X: FloatArray, y: FloatArray, penalties: FloatArray) -> tuple[Affine, ...]:
    """The solution at each penalty, from one singular value decomposition."""
    centre, mean = X.mean(axis=0), y.mean(axis=0)
    left, singular, right = np.linalg.svd(X - centre, full_matrices=False)
    projected = (y - mean).T @ left
    gains = singular / (singular**2 + len(X) * penalties[:, None])
    solutions = (projected * gain @ right for gain in gains)
    return tuple(Affine(weights, mean - weights @ centre) for weights in solutions)

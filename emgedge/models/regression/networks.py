"""The neural networks as regressors: linear outputs, trained on the squared error."""

from collections.abc import Sequence

from emgedge.models.base import with_constructor
from emgedge.models.neural.lstm import LSTMTraining
from emgedge.models.neural.mlp import MLPTraining
from emgedge.models.regression.base import LayeredRegressor


@with_constructor
class MLPRegressor(MLPTraining, LayeredRegressor):
    """A multilayer perceptron. `MLP` describes the settings."""

    hidden: int | Sequence[int] = (64, 64)
    noise: float = 0.5


@with_constructor
class LSTMRegressor(LSTMTraining, LayeredRegressor):
    """An LSTM layer and an affine map of its last output. `LSTM` describes the settings."""

"""Classifiers with the scikit-learn interface, and their conversion to float layers.

The estimators that are named here are public. The modules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emgedge.models.classical.bayes_net import BayesNet
    from emgedge.models.johnson import JohnsonSUNetwork
    from emgedge.models.lda import ShrinkageLDA
    from emgedge.models.llgmn import LLGMN
    from emgedge.models.neural.lstm import LSTM
    from emgedge.models.neural.mlp import MLP
    from emgedge.models.neural.rllgmn import RLLGMN
    from emgedge.models.projection import DiscriminantProjection

__all__ = [
    "LLGMN",
    "LSTM",
    "MLP",
    "RLLGMN",
    "BayesNet",
    "DiscriminantProjection",
    "JohnsonSUNetwork",
    "ShrinkageLDA",
]

ESTIMATORS = {
    "BayesNet": "classical.bayes_net",
    "DiscriminantProjection": "projection",
    "JohnsonSUNetwork": "johnson",
    "LLGMN": "llgmn",
    "LSTM": "neural.lstm",
    "MLP": "neural.mlp",
    "RLLGMN": "neural.rllgmn",
    "ShrinkageLDA": "lda",
}
"""The module of each public estimator."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use: reading a model file must not wait for scikit-learn."""
        if name not in ESTIMATORS:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{ESTIMATORS[name]}"), name)


def __dir__() -> list[str]:
    return __all__

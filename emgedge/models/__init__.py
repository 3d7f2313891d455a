"""Classifiers with the scikit-learn interface, and their way into float layers.

The estimators lie in modules of their own, so that importing this package does not import
scikit-learn.
"""

from emgedge.models.fitting import fit_model, to_layers
from emgedge.models.recipe import Recipe
from emgedge.models.registry import MODELS

__all__ = ["MODELS", "Recipe", "fit_model", "to_layers"]

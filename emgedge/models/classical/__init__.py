"""scikit-learn's classifiers, and a Bayes net."""

from collections.abc import Mapping

from emgedge.models.recipe import Recipe

RECIPES: Mapping[str, Recipe] = {}

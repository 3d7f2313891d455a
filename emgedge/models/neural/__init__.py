"""Networks that are trained by gradient descent."""

from collections.abc import Mapping

from emgedge.models.recipe import Recipe

RECIPES: Mapping[str, Recipe] = {}

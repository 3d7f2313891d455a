"""Networks that are trained by gradient descent."""

from collections.abc import Mapping

from emgedge.models.recipe import Recipe
from emgedge.models.settings import Choice, Number, Numbers

_ADAM = {
    "updates": Number(int, 0, 1_000_000),
    "learning_rate": Number(float, 1e-6, 1),
    "decay": Number(float, 0, 100),
}
_NOISY = {**_ADAM, "noise": Number(float, 0, 10)}
_MLP = {
    "hidden": Numbers(Number(int, 1, 1024)),
    "activation": Choice(("sigmoid", "tanh", "relu")),
    **_NOISY,
}

RECIPES: Mapping[str, Recipe] = {"mlp": Recipe("neural.mlp:MLP", _MLP)}

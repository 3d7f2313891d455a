"""Networks that are trained by gradient descent."""

from collections.abc import Mapping

from emgedge.models.recipe import Recipe
from emgedge.models.settings import Choice, Number, Numbers, Setting

UPDATES = Number(int, 0, 1_000_000)
_ADAM = {
    "updates": UPDATES,
    "learning_rate": Number(float, 1e-6, 1),
    "decay": Number(float, 0, 100),
    "noise": Number(float, 0, 10),
}
_MLP: Mapping[str, Setting] = {
    "hidden": Numbers(Number(int, 1, 1024)),
    "activation": Choice(("sigmoid", "tanh", "relu")),
    **_ADAM,
}
_LSTM: Mapping[str, Setting] = {
    "hidden": Number(int, 1, 512),
    "cell": Choice(("tanh", "peephole")),
    **_ADAM,
}
_RLLGMN: Mapping[str, Setting] = {
    "states": Number(int, 1, 32),
    "components": Number(int, 1, 32),
    "learning": Choice(("adam", "terminal")),
    **_ADAM,
}

RECIPES: Mapping[str, Recipe] = {
    "mlp": Recipe("neural.mlp:MLP", _MLP),
    "lstm": Recipe("neural.lstm:LSTM", _LSTM, features="log-steps"),
    "rllgmn": Recipe("neural.rllgmn:RLLGMN", _RLLGMN, features="raw"),
}

"""The models by name. Estimators are named as text, and imported only when one is fitted."""

from collections.abc import Mapping

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.models import classical, neural
from emgedge.models.recipe import Recipe
from emgedge.models.settings import Choice, Flag, Number, Setting

AUTO = "auto"
"""No model, but the search among them."""

_SHRINKAGE = {"shrinkage": Number(float, 0, 1)}
_QUADRATIC = {**_SHRINKAGE, "regularisation": Number(float, 1e-6, float("inf"))}
_MIXTURE: Mapping[str, Setting] = {
    **_QUADRATIC,
    "components": Number(int, 1, 64),
    "learning": Choice(("newton", "terminal")),
    "updates": neural.UPDATES,
}

MODELS: Mapping[str, Recipe] = {
    "johnson": Recipe("johnson:JohnsonSUNetwork", _QUADRATIC, project="lda"),
    "llgmn": Recipe("llgmn:LLGMN", _MIXTURE, project="lda"),
    "lda": Recipe("lda:ShrinkageLDA", {**_SHRINKAGE, "calibrate": Flag()}),
    **neural.RECIPES,
    **classical.RECIPES,
}


def recipe_of(name: str) -> Recipe:
    """The recipe of a model, or an error that offers the nearest names."""
    if name == AUTO:
        raise EmgedgeError(
            "--model auto serves train, build and compare. Here, name a model or a FILE.emge."
        )
    if name not in MODELS:
        raise unknown_name("model", name, [*MODELS, AUTO])
    return MODELS[name]

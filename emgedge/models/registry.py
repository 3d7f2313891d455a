"""The models by name. Estimators are named as text, and imported only when one is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from emgedge.errors import unknown_name
from emgedge.models.settings import Number, Setting


@dataclass(frozen=True)
class Recipe:
    """How to make one model, and what it gets where the user says nothing."""

    estimator: str  # "module:callable" within this package; it takes the settings as keywords
    settings: Mapping[str, Setting] = field(default_factory=dict)
    project: str = "none"
    features: str | None = None  # None leaves the choice to the pipeline
    window: float | None = None  # in ms; likewise


_SHRINKAGE = {"shrinkage": Number(float, 0, 1)}
_QUADRATIC = {**_SHRINKAGE, "regularisation": Number(float, 1e-6, float("inf"))}
_MIXTURE = {**_QUADRATIC, "components": Number(int, 1, 64)}

MODELS: Mapping[str, Recipe] = {
    "johnson": Recipe("johnson:JohnsonSUNetwork", _QUADRATIC, project="lda"),
    "llgmn": Recipe("llgmn:LLGMN", _MIXTURE, project="lda"),
    "lda": Recipe("lda:ShrinkageLDA", _SHRINKAGE),
}


def recipe_of(name: str) -> Recipe:
    """The recipe of a model, or an error that offers the nearest names."""
    if name not in MODELS:
        raise unknown_name("model", name, MODELS)
    return MODELS[name]

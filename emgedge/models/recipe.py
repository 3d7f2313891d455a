"""What the registry knows of a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from emgedge.models.settings import Setting


@dataclass(frozen=True)
class Recipe:
    """How to make one model, and what it gets where the user says nothing."""

    estimator: str  # "module:callable" within this package; it takes the settings as keywords
    settings: Mapping[str, Setting] = field(default_factory=dict)
    project: str = "none"
    features: str | None = None  # None leaves the choice to the pipeline
    window: float | None = None  # in ms; likewise

"""A model that the user has fitted, checked against the windows that it is to run on."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import is_classifier, is_regressor

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine
from emgedge.layers.forest import Forest
from emgedge.models.classical.estimators import laid_out
from emgedge.models.fitting import to_layers
from emgedge.models.folds import thinned
from emgedge.models.plausibility import CHECKED_WINDOWS, check_regressor, near_chance
from emgedge.models.registry import LAYOUT
from emgedge.models.settings import parse_settings
from emgedge.models.to_layers import steps_of

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Fitted:
    name: str
    layers: tuple[Layer, ...]
    width: int
    classes: Array | None
    """None for a regressor."""

    @staticmethod
    def of(estimator: Any, params: Sequence[str] = (), *, continuous: bool = False) -> "Fitted":
        """`params` may choose the layout of trees."""
        steps, kind = steps_of(estimator), "regressor" if continuous else "classifier"
        if not steps:
            raise EmgedgeError(f"the pipeline has no steps. End it with a {kind}.")
        layers, name = to_layers(estimator), type(steps[-1]).__name__
        if not (is_regressor if continuous else is_classifier)(steps[-1]):
            advice = "End the pipeline with one"
            if is_regressor(steps[-1]):
                advice = "Name its outputs with --target"
            elif is_classifier(steps[-1]):
                advice = "Leave --target out"
            raise EmgedgeError(f"{name} is no {kind}. {advice}.")
        if params and not any(isinstance(layer, Forest) for layer in layers):
            raise EmgedgeError(f"--param cannot apply to a fitted {name}. Leave it out.")
        layout = parse_settings(f"fitted {name}", LAYOUT, params).get("layout", "table")
        classes = None if continuous else steps[-1].classes_
        if classes is not None and len(classes) < 2:
            raise EmgedgeError(f"this {name} knows only one class. Fit it on two or more.")
        layers = laid_out(layers, str(layout))
        return Fitted(name, layers, steps[0].n_features_in_, classes)

    def without_unused_inputs(self) -> tuple[Array, tuple[Layer, ...]]:
        """The columns that its selectors let through, and the layers that take those alone."""
        first, *rest = self.layers
        if not isinstance(first, Affine) or not first.weights.any():
            return np.arange(self.width), self.layers
        used = np.flatnonzero(first.weights.any(axis=0))
        return used, (Affine(first.weights[:, used], first.bias), *rest)

    def checked_labels(self, x: FloatArray, y: Array, names: tuple[str, ...]) -> tuple[str, ...]:
        """Check it on the windows `x`, and return its labels, of which a regressor has none.

        `names` are the targets in the columns of `y`, or else the labels that `y` indexes.
        """
        if x.shape[1] != self.width:
            raise EmgedgeError(
                f"this {self.name} was fitted on {self.width} features, but these options give "
                f"{x.shape[1]}. Fit it on emgedge.vectors() of the same data and options."
            )
        if self.classes is not None:
            return self._labels(self.classes.tolist(), x, y, names)
        check_regressor(self.layers, x, y, names, f"this {self.name}")
        return ()

    def _labels(
        self, classes: list[object], x: FloatArray, y: Array, labels: tuple[str, ...]
    ) -> tuple[str, ...]:
        """The label of each of its classes, in its own order, by which it breaks ties.

        Classes may be the labels, or count them from 0. Where more than one reading is possible,
        the windows decide.
        """
        named = tuple(_label_of(value, labels) or "" for value in classes)
        readings = [named] if set(named) <= set(labels) and len(set(named)) == len(named) else []
        if classes == list(range(len(labels))):
            readings += [labels, tuple(sorted(labels))]
        if not readings:
            raise EmgedgeError(
                f"this {self.name} has the classes {', '.join(map(repr, classes))}, but the "
                f"recordings have {', '.join(map(repr, labels))}. Fit it on the y of "
                "emgedge.vectors()."
            )
        rows = thinned(y, CHECKED_WINDOWS)
        truth, decided = np.array(labels)[y[rows]], forward(self.layers, x[rows]).argmax(axis=1)
        known = np.isin(truth, readings[0])
        scores = [np.mean((np.array(one)[decided] == truth)[known]) for one in readings]
        best = readings[int(np.argmax(scores))]
        if best != named:
            logger.info("The classes 0, 1, ... of the %s stand for %s.", self.name, ", ".join(best))
        for label in labels:
            if label not in best:
                logger.warning("the %s has no class '%s', so nor will the model.", self.name, label)
        if near_chance(max(scores), len(best)):
            logger.warning(
                "the %s is right on only %.0f %% of these windows. Check that it was fitted on "
                "emgedge.vectors() with the same options.",
                self.name,
                100 * max(scores),
            )
        return best


def _label_of(value: object, labels: tuple[str, ...]) -> str | None:
    """The label with the same text, or else the one that is the same number."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if text in labels:
        return text
    alike = [label for label in labels if _number(label) == _number(text)]
    return alike[0] if len(alike) == 1 else None


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float("nan")

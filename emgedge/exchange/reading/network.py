"""A network from a file, as layers behind a front end."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from onnx import ModelProto

from emgedge.errors import EmgedgeError
from emgedge.exchange.metadata import PREDICTIONS, Exported, read_metadata
from emgedge.exchange.reading.files import read_onnx
from emgedge.exchange.reading.flow import Flow, Layers
from emgedge.exchange.reading.graph import check_operators, follow, is_continuous
from emgedge.exchange.reading.inputs import Filling, fillings, input_of
from emgedge.exchange.reading.tidying import tidied
from emgedge.layers.elements import Select
from emgedge.pipeline import FrontEnd


@dataclass(frozen=True, eq=False)
class Translation:
    layers: Layers
    """From the feature vector to probabilities or predictions."""
    outputs: int
    labels: tuple[object, ...] | None
    """If the graph names its classes."""
    receives: str
    """What the graph gets as its input, in words."""


@dataclass(frozen=True, eq=False)
class Network:
    path: Path
    model: ModelProto
    exported: Exported | None
    """None unless emgedge wrote the file."""

    @staticmethod
    def read(path: Path) -> "Network":
        """All that can be refused without the recordings is refused here."""
        with blaming(path):
            model = read_onnx(path)
            check_operators(model)
            input_of(model)
            exported = read_metadata({entry.key: entry.value for entry in model.metadata_props})
            unclamped = [output for output in model.graph.output if output.name == PREDICTIONS]
            if exported and unclamped:  # the model's head clamps them again
                del model.graph.output[:]
                model.graph.output.extend(unclamped)
            return Network(path, model, exported)

    def check_kind(self, *, continuous: bool) -> None:
        """Refuse a regressor for labels, and a classifier for targets."""
        own = self.exported.head.continuous if self.exported else is_continuous(self.model)
        if own is True and not continuous:
            raise EmgedgeError(f"{self.path}: it is a regressor. Name its outputs with --target.")
        if own is False and continuous:
            raise EmgedgeError(f"{self.path}: it is a classifier. Leave --target out.")

    def translated(
        self, front: FrontEnd, first: Layers, order: str | None, *, continuous: bool = False
    ) -> Translation:
        """The graph as layers, after those of `first`.

        Where the input can be filled in several ways, the graph decides: the right way is one that
        its operators take, and that reorders the fewest values.
        """
        found, errors = [], []
        with blaming(self.path):
            ways = fillings(input_of(self.model)[1], front, order)
        for filling in ways:
            try:
                with blaming(self.path):
                    found.append(self._translated(filling, first, continuous))
            except EmgedgeError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        return min(found, key=_values_reordered)

    def _translated(self, filling: Filling, first: Layers, continuous: bool) -> Translation:
        x = Flow.start(first, filling.places)
        layers, labels = follow(self.model, x, continuous=continuous)
        layers, outputs = tidied(layers, filling.places.size, continuous=continuous)
        return Translation(layers, outputs, labels, filling.description)


def _values_reordered(translation: Translation) -> int:
    return sum(len(layer.indices) for layer in translation.layers if isinstance(layer, Select))


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name the file in every error, since a foreign file can make any step fail."""
    try:
        with np.errstate(all="ignore"):
            yield
    except EmgedgeError as error:
        raise EmgedgeError(f"{path}: {error}") from error
    except Exception as error:
        cause = f"'{error.args[0]}' is missing" if isinstance(error, KeyError) else str(error)
        cause = " ".join(cause.split())[:200].rstrip(".") or type(error).__name__
        raise EmgedgeError(
            f"{path}: it does not fit its input, or is damaged ({cause}). "
            "Check --features and --window, or export it again."
        ) from error

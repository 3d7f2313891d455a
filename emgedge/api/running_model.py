"""Which model a connected board must run, and the head of the one that it does run."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from emgedge.api.inputs import read_model
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.head import Head, Output
from emgedge.options.config import PathLike
from emgedge.targets import folder
from emgedge.targets.serial_link.connection import Greeting

logger = logging.getLogger(__name__)


def named_model(source: PathLike | Model) -> Model | None:
    """None for the build of a capture image."""
    built = None if isinstance(source, Model) else Path(source)
    if built is not None and built.is_dir() and folder.read_report(built).get("capture"):
        return None
    return read_model(source)


def expected_model(source: PathLike | Model) -> tuple[int, Sequence[str]]:
    model = named_model(source)
    return (model.program.hash, model.labels) if model else (0, ())


def find_head(greeting: Greeting) -> Head:
    """Find the names in a matching build, since the board sends only numbers."""
    wanted = f"{greeting.model_hash:08x}"
    for path in sorted(Path("build").glob(f"*/{folder.REPORT}")):
        with suppress(EmgedgeError):
            if folder.read_report(path.parent).get("model_hash") == wanted:
                model = named_model(path.parent)
                if model and model.program.hash == greeting.model_hash:
                    return model.head
    logger.warning(
        "no build here has the board's model %s, so its %s. For their names, "
        "give its build or .emge file.",
        wanted,
        "outputs are numbered and run from 0 to 1" if greeting.outputs else "classes are numbered",
    )
    labels = tuple(f"class {number}" for number in range(greeting.classes))
    outputs = (Output(f"output {number}", "", 0.0, 1.0, 0.0) for number in range(greeting.outputs))
    return Head.of(labels, tuple(outputs))

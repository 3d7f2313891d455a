"""Which model a connected board must run, and the labels of the one that it does run."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from emgedge.api.inputs import read_model
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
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


def find_labels(greeting: Greeting) -> Sequence[str]:
    """Find the class labels in a matching build, since the board sends only class indices."""
    wanted = f"{greeting.model_hash:08x}"
    for path in sorted(Path("build").glob(f"*/{folder.REPORT}")):
        with suppress(EmgedgeError):
            if folder.read_report(path.parent).get("model_hash") == wanted:
                model_hash, labels = expected_model(path.parent)
                if model_hash == greeting.model_hash:
                    return labels
    logger.warning(
        "no build here has the board's model %s, so its classes are numbered. For their names, "
        "give its build or .emge file.",
        wanted,
    )
    return [f"class {number}" for number in range(greeting.classes)]

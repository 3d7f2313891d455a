"""Whether the board would decide on the recordings that the model was trained on."""

from collections.abc import Mapping

from emgedge.compiler import Model
from emgedge.data.recording import Dataset


def check_recordings(model: Model, defines: Mapping[str, object], dataset: Dataset) -> None:
    """`defines` are those of a live image."""

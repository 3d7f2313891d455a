from typing import Any

import numpy as np

from emgedge.api.inputs import Data, read_data_for, read_model
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions


def predict(
    model: PathLike | Model, recording: Data, *, config: PathLike | None = None, **options: Any
) -> dict[str, Any]:
    """The decisions that the chip would make, as columns with one row a decision.

    `sample` is the window's last sample and `label` is text, or None for no decision.
    `confidence`, `level` and `probabilities` (a column for each of `labels`) run from 0 to 1.
    `recording` names the file or trial; each starts from a fresh state.
    """
    settings = resolve(options, config, DataOptions)
    model = read_model(model)
    dataset = read_data_for(model, recording, settings, labelled=False)
    parts = [(one.name, model.predict(one.samples)) for one in dataset.recordings]
    if not any(len(decisions.sample) for _, decisions in parts):
        raise EmgedgeError(
            f"{dataset.source}: shorter than the model's window, so there is no decision. "
            "Use a longer recording."
        )

    def column(name: str) -> Any:
        return np.concatenate([getattr(decisions, name) for _, decisions in parts])

    return {
        "labels": list(model.labels),
        "sample": column("sample"),
        "label": [model.labels[index] if index >= 0 else None for index in column("label")],
        **{name: column(name) / ONE_Q15 for name in ("confidence", "level", "probabilities")},
        "recording": [name for name, decisions in parts for _ in decisions.sample],
    }

from itertools import pairwise
from typing import Any

import numpy as np

from emgedge.api.inputs import Data, read_data_for, read_model
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.events import NO_GESTURE, event_row
from emgedge.fixed.robust.status import ONE_ELECTRODE, Reason
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions


@verb(DataOptions)
def predict(
    model: PathLike | Model, recording: Data, *, config: PathLike | None = None, **options: Any
) -> dict[str, Any]:
    """Compute the decisions that the chip would make on a recording.

    Returns columns with one row per decision. `sample` is the index of the window's last sample.
    `label` is text, or None if there is no decision. `confidence`, `level` (the contraction level)
    and `probabilities` (one column for each of `labels`) run from 0 to 1. `recording` names the
    file or trial, each of which starts from a fresh state. `reason` is None, or says why there is
    no decision: unsure, unknown, flat, railed or noisy. `channel` is the first faulty channel,
    counted from 0, or None. `turn` is the armband's turn, in electrodes.

    With `gesture_events`, `active` is the gesture that has started and not yet ended, or None.
    `started` and `ended` name it at the decision at which it does so.

    A regressor gives `valid` and `values` in place of `label`, `confidence` and `probabilities`.
    `values` has one column for each of `outputs`, in its `units`, and holds while `valid` is false.

    Args:
        model: A Model, a .emge file or a build folder.
        recording: A file, a folder or a Dataset. It needs no labels.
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

    if model.head.continuous:
        own = {
            "outputs": list(model.head.names),
            "units": [output.unit for output in model.head.outputs],
            **{name: column(name) for name in ("sample", "valid", "values")},
            "level": column("level") / ONE_Q15,
        }
    else:
        own = {
            "labels": list(model.labels),
            "sample": column("sample"),
            "label": [model.labels[index] if index >= 0 else None for index in column("label")],
            **{name: column(name) / ONE_Q15 for name in ("confidence", "level", "probabilities")},
        }
    if model.head.events is not None:
        rows = [
            event_row(model.labels, before, now)
            for _, decisions in parts
            for before, now in pairwise([NO_GESTURE, *np.asarray(decisions.active)])
        ]
        own |= {name: [row[name] for row in rows] for name in rows[0]}
    return own | {
        "recording": [name for name, decisions in parts for _ in decisions.sample],
        "reason": [Reason(code).name.lower() if code else None for code in column("reason")],
        "channel": [index if index >= 0 else None for index in column("channel").tolist()],
        "turn": column("turn") / ONE_ELECTRODE,
    }

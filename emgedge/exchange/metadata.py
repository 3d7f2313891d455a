"""What an exported file says about its classes or outputs, and its input. Every value is JSON."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler import Model
from emgedge.fixed.features.windows import MAX_LENGTH
from emgedge.fixed.head import Head, Output
from emgedge.options.config import fields_of, resolve
from emgedge.options.training import GESTURE_OPTIONS, REGRESSOR_ONLY, TrainOptions
from emgedge.pipeline import FrontEnd
from emgedge.records import decode, encode

PREFIX = "emgedge."
PREDICTIONS = "predictions"
"""The output of an exported regressor that is not yet clamped."""
FRONT_END_OPTIONS = (
    *("features", "select", "drop_channels", "window", "hop", "adc_bits", "dc_removal"),
    *("bandpass", "notch", "harmonics", "decimate", "subtract_rest", "normalise"),
)
_RULE_OPTIONS = ("rest", "min_level", "min_confidence", "max_entropy", "vote")


@dataclass(frozen=True, eq=False)
class Exported:
    """The metadata of a file that `export_onnx` wrote."""

    head: Head
    options: Mapping[str, Any]
    front: FrontEnd
    """With all that it learnt from the training recordings, such as scale and thresholds."""
    simulated: bool


def write_metadata(model: Model) -> dict[str, str]:
    front = model.pipeline.front
    arrays: list[Array] = []
    record = encode(front, arrays)
    outputs = [asdict(output) for output in model.head.outputs]
    own = REGRESSOR_ONLY if outputs else GESTURE_OPTIONS
    options = (*FRONT_END_OPTIONS, *_RULE_OPTIONS, *own)
    values = {
        **({"outputs": outputs} if outputs else {"labels": model.labels}),
        "columns": front.column_names,
        "model": model.describe(),
        "options": {name: getattr(model.options, name) for name in options},
        "front_end": {"record": record, "arrays": [array.tolist() for array in arrays]},
    }
    return {PREFIX + key: json.dumps(value, ensure_ascii=False) for key, value in values.items()}


def read_metadata(metadata: Mapping[str, str]) -> Exported | None:
    """None for a foreign file. Damaged values raise some exception."""
    if f"{PREFIX}front_end" not in metadata:
        return None
    model, options, stored = (
        json.loads(metadata[PREFIX + key]) for key in ("model", "options", "front_end")
    )
    if outputs := json.loads(metadata.get(f"{PREFIX}outputs", "[]")):
        head = Head.of((), tuple(Output(**output) for output in outputs))
    else:
        head = Head.of(tuple(map(str, json.loads(metadata[f"{PREFIX}labels"]))), None)
    front = decode(stored["record"], dict(enumerate(map(np.array, stored["arrays"]))))
    if not isinstance(front, FrontEnd) or not all(
        feature.shortest_window <= front.framing.length <= MAX_LENGTH for feature in front.features
    ):
        raise ValueError("its front end is out of range")
    known = {name: value for name, value in options.items() if name in fields_of(TrainOptions)}
    checked = resolve(known, None, TrainOptions).given
    return Exported(head, dict.fromkeys(known) | {**checked}, front, bool(model["simulated"]))

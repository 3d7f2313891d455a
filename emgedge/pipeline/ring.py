"""Feature vectors of electrodes that lie in order round the limb, and how to turn them."""

import math

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.features import Envelope
from emgedge.features.sequence import Series
from emgedge.pipeline.front_end import FrontEnd

FEWEST_CHANNELS = 4


def ring_columns(front: FrontEnd) -> Array:
    """The column of each feature of each channel, as (features per channel, channels)."""
    channels = len(front.channels)
    if channels < FEWEST_CHANNELS:
        raise EmgedgeError(
            f"turning the armband needs {FEWEST_CHANNELS} channels or more round the limb, but the "
            f"recordings have {channels}."
        )
    rows: dict[tuple[int, str], list[int]] = {}
    for index, (feature, _, column) in enumerate(front.origins):
        if isinstance(feature, Series):
            raise EmgedgeError(
                "turning the armband needs one feature vector per window, but this model reads a "
                "sequence. Choose a model such as johnson or mlp, with features such as log-mav."
            )
        # A normalised envelope names the other channels too, but turns with its own.
        if len(column.channels) > 1 and not isinstance(feature, Envelope):
            raise EmgedgeError(
                f"turning the armband needs features of single channels, but {column.name} is "
                "computed from several. Take it out of --features."
            )
        row = rows.setdefault((id(feature), column.name), [-1] * channels)
        row[column.channels[0]] = index
    for (_, name), row in rows.items():
        if -1 in row:
            raise EmgedgeError(
                f"turning the armband needs each feature on every channel, but channel "
                f"{front.channels[row.index(-1)]} has no {name}. Leave out --drop-channels and "
                "--select."
            )
    return np.array(list(rows.values()))


def turned(x: FloatArray, columns: Array, electrodes: float) -> FloatArray:
    """Feature vectors (..., columns) as they would be after a turn of the armband.

    A positive turn moves the pattern towards higher channels, as `np.roll` does: what channel c
    saw is then seen by channel c + `electrodes`. Turning by `-electrodes` turns it back. Between
    two electrodes, the features are interpolated linearly.
    """
    whole = math.floor(electrodes)
    fraction = electrodes - whole
    near, far = (x[..., np.roll(columns, shift, axis=1)] for shift in (whole, whole + 1))
    result = np.array(x, np.float64)
    result[..., columns] = (1 - fraction) * near + fraction * far
    return result

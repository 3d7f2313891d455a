"""Which recording session each recording belongs to."""

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.data.recording import Dataset
from emgedge.data.wording import natural_order

SESSION_FIELDS = ("sitting", "session", "day", "set")
"""The fields of a path pattern that can name a session, in order of preference."""
SUBJECT_FIELDS = ("person", "subject", "participant")
"""Likewise for a subject."""


def session_numbers(dataset: Dataset) -> Int64Array:
    """Each recording's session, from 0 in natural order. All 0 if no field tells any apart."""
    for field in SESSION_FIELDS:
        names = [recording.fields.get(field) for recording in dataset.recordings]
        order = natural_order(name for name in names if name is not None)
        if len(order) > 1 and None not in names:
            return np.array([order.index(str(name)) for name in names], np.int64)
    return np.zeros(len(dataset.recordings), np.int64)

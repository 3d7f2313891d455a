"""Labelled EMG recordings: read from files, built from arrays, or simulated.

The names in `__all__` are public. Internally, `readers` parses files into tables, `loading` turns
tables into a `Dataset`, and the other modules work on a `Dataset`.
"""

from emgedge.data.loading import read
from emgedge.data.loading.in_memory import from_arrays
from emgedge.data.recording import Dataset, Recording
from emgedge.data.simulator import simulate

__all__ = ["Dataset", "Recording", "from_arrays", "read", "simulate"]

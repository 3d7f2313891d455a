"""Recordings, from files, from arrays or simulated. `__all__` is what the manual promises.

`readers` turns files into tables, and `loading` turns tables into a `Dataset`. The other modules
work on a `Dataset`.
"""

from emgedge.data.loading import read
from emgedge.data.loading.in_memory import from_arrays
from emgedge.data.recording import Dataset, Recording
from emgedge.data.simulator import simulate

__all__ = ["Dataset", "Recording", "from_arrays", "read", "simulate"]

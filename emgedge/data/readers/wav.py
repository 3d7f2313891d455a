"""WAV files, as sound cards and Backyard Brains recorders write them."""

import io
from pathlib import Path

import numpy as np

from emgedge.data.limits import check_columns
from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.table import Column, Table
from emgedge.options.data import DataOptions


def read(path: Path, options: DataOptions) -> list[Table]:
    from scipy.io import wavfile

    advice = "damaged, compressed or no WAV file. Save it again as PCM."
    with open_bytes(path) as file, library_errors(path, advice):
        # From memory, so that a false size in the header allocates nothing.
        rate, samples = wavfile.read(io.BytesIO(file.read()))
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.dtype.kind == "i" and samples.dtype.itemsize == 4 and not np.any(samples & 0xFF):
        samples = samples >> 8  # SciPy puts 24 bits at the top of 32
    check_columns(str(path), samples.shape[1])
    return [Table(str(path), tuple(Column(None, values) for values in samples.T), rate or None)]

"""MATLAB files up to version 7."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.decoding import open_bytes
from emgedge.data.readers.variables import tables_from
from emgedge.data.table import Table
from emgedge.errors import EmgedgeError


def read(path: Path) -> list[Table]:
    from scipy.io import loadmat

    with open_bytes(path) as file:
        try:
            content = loadmat(file, simplify_cells=True)
        except Exception as error:  # SciPy has no one error for a damaged file
            cause = "version 7.3" if isinstance(error, NotImplementedError) else "damaged"
            raise EmgedgeError(
                f"{path}: cannot read this MAT file ({cause}). Save it again with save(..., '-v7')."
            ) from error
    return tables_from(path, dict(_arrays(content)))


def _arrays(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    """The plain arrays in a struct, named `outer.inner`. A cell array of words counts as one."""
    for name, value in struct.items():
        if name.startswith("__"):
            continue
        if isinstance(value, dict):
            yield from _arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float | str):
            array = np.asarray(value)
            if array.dtype.kind != "O":
                yield prefix + name, array
            elif all(isinstance(cell, str) for cell in array.flat):
                yield prefix + name, array.astype(str)

"""NumPy's .npy and .npz files. Pickled objects are never loaded."""

from pathlib import Path

import numpy as np

from emgedge.data.readers.decoding import open_bytes
from emgedge.data.readers.variables import tables_from
from emgedge.data.table import Table
from emgedge.errors import EmgedgeError


def read(path: Path) -> list[Table]:
    with open_bytes(path) as file:
        try:
            content = np.load(file, allow_pickle=False)
            variables = {"data": content} if isinstance(content, np.ndarray) else dict(content)
        except Exception as error:  # damage surfaces as errors of zipfile, tokenize, ast and more
            raise EmgedgeError(
                f"{path}: damaged, or holds Python objects. Save plain arrays with numpy.save."
            ) from error
    return tables_from(path, {name: np.asarray(value) for name, value in variables.items()})

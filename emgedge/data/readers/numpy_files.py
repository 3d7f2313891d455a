"""NumPy's .npy and .npz files. Pickled objects are never loaded."""

from pathlib import Path

import numpy as np

from emgedge.data.readers.decoding import check_zip, library_errors, open_bytes
from emgedge.data.readers.table import Table
from emgedge.data.readers.variables import tables_from
from emgedge.options.data import DataOptions


def read(path: Path, options: DataOptions) -> list[Table]:
    advice = "damaged, or holds Python objects. Save plain arrays with numpy.save."
    with open_bytes(path) as file, library_errors(path, advice):
        check_zip(path, file)
        content = np.load(file, allow_pickle=False)
        only = options.variable or "data"  # a .npy file has one array, without a name
        variables = {only: content} if isinstance(content, np.ndarray) else dict(content)
    arrays = {name: np.asarray(value) for name, value in variables.items()}
    return tables_from(str(path), arrays, options)

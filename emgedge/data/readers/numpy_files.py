"""NumPy's .npy and .npz files. Pickled objects are never loaded."""

import re
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.decoding import check_zip, library_errors, open_bytes
from emgedge.data.readers.table import Table
from emgedge.data.readers.variables import tables_from
from emgedge.options.data import DataOptions

_SIGNAL_FILE = re.compile(r"(?:x|data|emg)((?:[_-]?(?:train|test|val))?\.npy)", re.IGNORECASE)


def read(path: Path, options: DataOptions) -> list[Table]:
    arrays = _arrays(path, options.variable or "data")
    if labels := labels_of(path):
        arrays |= _arrays(labels, "labels")
    return tables_from(str(path), arrays, options)


def labels_of(path: Path) -> Path | None:
    """`y_train.npy` or `labels_train.npy`, if it lies beside `X_train.npy`."""
    if not (match := _SIGNAL_FILE.fullmatch(path.name)):
        return None
    beside = (path.with_name(word + match[1]) for word in ("y", "Y", "labels", "label"))
    return next((other for other in beside if other.is_file()), None)


def _arrays(path: Path, only: str) -> dict[str, Array]:
    """A .npy file has one array without a name, which is called `only`."""
    advice = "damaged, or holds Python objects. Save plain arrays with numpy.save."
    with open_bytes(path) as file, library_errors(path, advice):
        check_zip(path, file)
        content = np.load(file, allow_pickle=False)
        variables = {only: content} if isinstance(content, np.ndarray) else dict(content)
    return {name: np.asarray(value) for name, value in variables.items()}

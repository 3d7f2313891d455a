"""MATLAB files. SciPy reads those up to version 7; version 7.3 is HDF5."""

import io
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_depth, check_unpacked
from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.table import Table
from emgedge.data.readers.variables import tables_from
from emgedge.options.data import DataOptions

_HEADER_BYTES = 128
_COMPRESSED = 15
_HDF5_MARK = b"\x89HDF"
_HDF5_START = 512


def read(path: Path, options: DataOptions) -> list[Table]:
    advice = "cannot read this MAT file (damaged). Save it again with save(..., '-v7')."
    with open_bytes(path) as file, library_errors(path, advice):
        head = file.read(_HDF5_START + len(_HDF5_MARK))
        if head.startswith(_HDF5_MARK) or head[_HDF5_START:] == _HDF5_MARK:
            import h5py

            with h5py.File(file) as root:
                content = _Hdf5(path, root).value(root, 0)
        else:
            from scipy.io import loadmat

            _check_size(path, file, head)
            content = loadmat(file, simplify_cells=True)
        arrays = dict(_arrays(path, content))
    return tables_from(str(path), arrays, options)


def _check_size(path: Path, file: io.BytesIO | io.BufferedReader, head: bytes) -> None:
    """Check the size limits, using the uncompressed size at the start of each variable."""
    order = {b"IM": "<", b"MI": ">"}.get(head[_HEADER_BYTES - 2 : _HEADER_BYTES])
    position, total = _HEADER_BYTES, 0
    while order and file.seek(position) and len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
            total += struct.unpack(f"{order}II", inner)[1]
            check_unpacked(path, total)
        position += 8 + size
    file.seek(0)


def _arrays(
    path: Path, fields: Mapping[str, Any], prefix: str = "", depth: int = 0
) -> Iterator[tuple[str, Array]]:
    """The arrays in a struct, named `outer.inner`. What cannot be read is an array of None."""
    check_depth(path, depth)
    for name, value in fields.items():
        if name.startswith("__"):
            continue
        if isinstance(value, dict):
            yield from _arrays(path, value, f"{prefix}{name}.", depth + 1)
        elif type(value).__name__ == "MatlabOpaque":  # SciPy calls it None, and keeps its name
            own = value["s0"].flat[0] if name == "None" else b""
            yield prefix + (own.decode("latin-1") or name), np.array(None)
        elif isinstance(value, list):
            yield prefix + name, _cells(path, _objects(value), depth)
        elif isinstance(value, np.ndarray) and value.dtype.kind == "O":
            yield prefix + name, _cells(path, value, depth)
        else:
            plain = isinstance(value, np.ndarray | int | float | str)
            yield prefix + name, np.asarray(value if plain else None)


def _cells(path: Path, cells: Array, depth: int) -> Array:
    """Convert a cell array: text or numbers to a plain array, matrices or structs to trials."""
    items: list[Any] = ["" if isinstance(c, np.ndarray) and not c.size else c for c in cells.flat]
    if all(isinstance(item, str | int | float) for item in items):
        return np.array(items).reshape(cells.shape)
    if cells.ndim == 1 and all(isinstance(item, dict) for item in items):
        return _objects([dict(_arrays(path, item, depth=depth + 1)) for item in items])
    if cells.ndim == 1 and all(getattr(item, "ndim", 0) == 2 for item in items):
        return _objects([{"data": item} for item in items])
    return np.empty(cells.shape, object)


def _objects(items: list[Any]) -> Array:
    return np.fromiter(items, object, len(items))


class _Hdf5:
    """Gives the variables of a version 7.3 file as SciPy gives those of earlier ones."""

    def __init__(self, path: Path, root: Any) -> None:
        self.path, self.root, self.size = path, root, 0

    def value(self, node: Any, depth: int) -> Any:
        import h5py

        check_depth(self.path, depth)
        # Each visit counts towards the size limit, so that branching links cannot run forever.
        self.size += 256 + getattr(node, "nbytes", 0)
        check_unpacked(self.path, self.size)
        if "MATLAB_sparse" in node.attrs:  # a group of values and their indices
            return None
        if isinstance(node, h5py.Group):  # links may lead to other files, and are not followed
            own = (n for n in node if isinstance(node.get(n, getlink=True), h5py.HardLink))
            members = {name: node[name] for name in own if name[0] != "#"}
            fields = {name: self.value(member, depth + 1) for name, member in members.items()}
            if members and all(map(_is_field_of_many, members.values())):
                structs = zip(*(cells.flat for cells in fields.values()), strict=True)
                return [dict(zip(fields, values, strict=True)) for values in structs]
            return fields
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if "MATLAB_empty" in node.attrs:  # it holds only its shape
            return np.empty(0)
        imaginary = node.dtype.names == ("real", "imag")
        if "MATLAB_object_decode" in node.attrs or imaginary or node.external or node.is_virtual:
            return None
        array = np.asarray(node[()]).T  # MATLAB's axes run the other way
        if kind == "char":
            rows = ["".join(map(chr, row)) for row in np.atleast_2d(array)]
            return rows[0] if len(rows) == 1 else np.array(rows)
        if h5py.check_ref_dtype(node.dtype):
            cells = [self.value(self.root[reference], depth + 1) for reference in array.flat]
            return np.atleast_1d(_objects(cells).reshape(array.shape).squeeze())
        return array.item() if array.size == 1 else array.squeeze()


def _is_field_of_many(node: Any) -> bool:
    """An array of structs keeps each field as references, which unlike a cell's have no class."""
    return getattr(node, "dtype", None) == np.dtype(object) and "MATLAB_class" not in node.attrs

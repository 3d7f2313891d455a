"""The results that a search has so far, kept in the user's cache folder so that it can resume."""

import contextlib
import hashlib
import json
import logging
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.resources import BOARDS, C_RUNTIME, TEMPLATES

logger = logging.getLogger(__name__)

MOST_JOURNALS = 64
"""Beyond that, those that were written longest ago are removed."""

_PACKAGE = Path(__file__).resolve().parents[2]
_LIBRARIES = ("numpy", "scipy", "scikit-learn")


class Journal:
    """JSON data by key, for one data set and one release. A damaged file counts as empty."""

    def __init__(self, dataset: Dataset) -> None:
        folder = user_cache_path("emgedge", appauthor=False) / "search"
        self._path: Path | None = folder / f"{_fingerprint(dataset)}.json"
        self._results = _read(self._path)
        with contextlib.suppress(OSError):
            journals = sorted(folder.glob("*.json"), key=lambda path: path.stat().st_mtime)
            for old in journals[:-MOST_JOURNALS]:
                old.unlink()

    def __contains__(self, key: str) -> bool:
        return key in self._results

    def __getitem__(self, key: str) -> Any:
        return self._results[key]

    def __setitem__(self, key: str, result: Any) -> None:
        self._results[key] = result
        if self._path is None:
            return
        try:
            content = {"results": self._results, "check": digest(self._results)}
            write_atomically(self._path, json.dumps(content))
        except EmgedgeError as error:
            logger.warning("%s An interrupted search will start again.", error)
            self._path = None


def digest(value: object) -> str:
    """A hash of JSON data. Any other value is hashed by its `repr`."""
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()[:32]


@cache
def release() -> str:
    """A hash of emgedge's sources, since installations from git share one version number."""
    return _sources(_PACKAGE.rglob("*.py"))


def _sources(files: Iterable[Path]) -> str:
    texts = (file.read_bytes().replace(b"\r\n", b"\n") for file in files if file.is_file())
    return digest(sorted(hashlib.sha256(text).hexdigest() for text in texts))


def _fingerprint(dataset: Dataset) -> str:
    values = hashlib.sha256()
    for recording in dataset.recordings:
        truth = recording.labels if recording.targets is None else recording.targets
        for array in (recording.samples, truth, recording.repetitions):
            values.update(f"{array.dtype}{array.shape}".encode())
            values.update(np.ascontiguousarray(array).data)
    fields = [dict(recording.fields) for recording in dataset.recordings]
    runtime = (_sources(folder.rglob("*")) for folder in (C_RUNTIME, TEMPLATES, BOARDS))
    software = [release(), *runtime, *map(metadata.version, _LIBRARIES)]
    names = [dataset.channels, dataset.labels, dataset.targets, fields]
    return digest([values.hexdigest(), dataset.rate, names, software])


def _read(path: Path) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        content = json.loads(path.read_bytes())
        if digest(content["results"]) == content["check"]:
            return dict(content["results"])
    return {}

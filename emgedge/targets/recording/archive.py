"""The folder of recordings: one LABEL_N.csv per repetition, as `train` reads it by default.

If a file's name cannot carry one of the labels, such as `open/close`, every recording gets its
label from an events file beside it. The recordings of a moving target are all named target_N.csv.
"""

import io
import math
import re
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.data import Dataset
from emgedge.data.loading import discovery, events, load
from emgedge.data.loading.timing import MEASURED_TOLERANCE
from emgedge.data.recording import UNLABELLED
from emgedge.data.stated_adc import StatedAdc
from emgedge.data.wording import clean, folded, listing
from emgedge.errors import EmgedgeError
from emgedge.files import check_folder, write_atomically
from emgedge.notes import silenced
from emgedge.options.config import CONFIG_NAME, resolve
from emgedge.options.data import DataOptions
from emgedge.targets.recording.source import Source
from emgedge.text import write_row

_UNSAFE = re.compile(r'^[.~]|[<>:"/\\|?*]')
_TARGET_STEM, _TARGET_NAME = "target", re.compile(r"[^\W\d_][\w-]*")
_LONGEST_STEM = 50
_USUAL_GESTURES = ("rest", "fist", "open")
_ELSEWHERE = "Record into another folder."


class Archive:
    targets: tuple[str, ...] = ()
    """The names of a moving target's columns. Gestures have none."""

    def __init__(self, folder: Path, labels: Sequence[str] | None) -> None:
        """Refuses what `train` would not read back. Writes nothing yet.

        Without `labels`, they are those that the folder holds already.
        """
        self.folder, self._earlier = folder, _read_earlier(folder)
        known = self._earlier.labels if self._earlier else ()
        self.labels = _checked(labels if labels is not None else known or _USUAL_GESTURES)
        paths = [Path(one.name) for one in self._earlier.recordings] if self._earlier else []
        held = (np.unique(one.labels) for one in self._earlier.recordings) if self._earlier else ()
        self.counts = Counter(known[n] for numbers in held for n in numbers if n != UNLABELLED)
        """The number of recordings in the folder, by label."""
        self._unmarked = [path for path in paths if not events.beside(path)]
        self._with_events = len(self._unmarked) < len(paths) or not _survive(self.labels, False)
        if self._with_events and not _survive(self.labels, True):
            odd = [label for label in self.labels if not _survive([label], True)] or self.labels
            raise EmgedgeError(f"the label {listing(odd)} would not be read back. Choose another.")

    def rate_for(self, source: Source) -> float:
        """The rate to write, once `source` is found to match the earlier recordings."""
        earlier = self._earlier
        if earlier is None:
            return source.rate
        tolerance = MEASURED_TOLERANCE if source.measured else 1e-3
        columns = len(earlier.columns) - len(self.targets)
        if columns != len(source.channels) or not math.isclose(
            earlier.rate, source.rate, rel_tol=tolerance
        ):
            raise EmgedgeError(
                f"{self.folder}: its recordings have {columns} columns at {earlier.rate:g} Hz, but "
                f"{source.where} sends {len(source.channels)} at {source.rate:g} Hz. {_ELSEWHERE}"
            )
        if earlier.adc and source.adc and earlier.adc != source.adc:
            raise EmgedgeError(
                f"{self.folder}: its recordings state '{earlier.adc}', but {source.where} has "
                f"'{source.adc}'. {_ELSEWHERE}"
            )
        return earlier.rate

    def add(
        self,
        label: str,
        frames: Array,
        channels: Sequence[str],
        rate: float,
        adc: StatedAdc | None = None,
        replacing: Path | None = None,
    ) -> Path:
        """Write one repetition under a number that no file of its name has had, or over one."""
        if self._with_events and self._earlier and self._unmarked:
            for one in self._earlier.recordings:
                if Path(one.name) in self._unmarked:
                    seconds = len(one.samples) / self._earlier.rate
                    _write_events(Path(one.name), self._earlier.labels[one.labels[0]], seconds)
            self._unmarked = []
        path = replacing or _new_path(self.folder, label)
        _write(path, label, frames, channels, rate, self._with_events, adc)
        self.counts = self.counts + Counter({label: int(replacing is None)})
        return path


class TargetArchive(Archive):
    """Recordings of a moving target. The frames for `add` have its columns after the channels."""

    def __init__(self, folder: Path, targets: Sequence[str]) -> None:
        self.folder, self.labels, self.targets = folder, (_TARGET_STEM,), _checked_targets(targets)
        self._unmarked, self._with_events = [], False
        stated, self._option = _stated_targets(folder), ",".join(self.targets)
        if stated != self.targets and (stated or (folder / CONFIG_NAME).exists()):
            raise EmgedgeError(
                f'{folder / CONFIG_NAME}: it does not have target = "{self._option}". {_ELSEWHERE}'
            )
        self._earlier = _read_earlier(folder, self._option if stated else None)
        if self._earlier and not stated:
            raise EmgedgeError(f"{folder}: it holds gestures, not a moving target. {_ELSEWHERE}")
        self.counts = +Counter(
            {_TARGET_STEM: len(self._earlier.recordings) if self._earlier else 0}
        )

    def rate_for(self, source: Source) -> float:
        if both := set(map(folded, source.channels)) & set(map(folded, self.targets)):
            raise EmgedgeError(
                f"--target cannot be '{min(both)}', a channel's name. Choose another."
            )
        return super().rate_for(source)

    def add(
        self,
        label: str,
        frames: Array,
        channels: Sequence[str],
        rate: float,
        adc: StatedAdc | None = None,
        replacing: Path | None = None,
    ) -> Path:
        """The folder's own configuration names the targets, and their unit marks them as no EMG."""
        if not (config := self.folder / CONFIG_NAME).exists():
            write_atomically(config, f'target = "{self._option}"\n')
        columns = [*channels, *(f"{name} (%)" for name in self.targets)]
        return super().add(label, frames, columns, rate, adc, replacing)


def open_archive(
    folder: Path, gestures: Sequence[str] | None, targets: Sequence[str] | None = None
) -> Archive:
    """For `gestures` or for a moving target. With neither, for what the folder holds already."""
    if gestures is not None and targets is not None:
        raise EmgedgeError("--gestures and --target are two ways to record. Give one of them.")
    stated = _stated_targets(folder)
    if gestures is not None and stated:
        raise EmgedgeError(f"{folder}: it holds a moving target, not gestures. {_ELSEWHERE}")
    if targets is None and not stated:
        return Archive(folder, gestures)
    return TargetArchive(folder, stated if targets is None else targets)


def stem_of(label: str) -> str:
    """What stands for `label` in the names of files."""
    return _UNSAFE.sub("-", label)[:_LONGEST_STEM]


def _checked(labels: Sequence[str]) -> tuple[str, ...]:
    labels = tuple(map(clean, labels))
    if not labels or not all(label and label.isprintable() for label in labels):
        raise EmgedgeError("--gestures needs printable names, such as rest,fist,open.")
    if len(set(map(folded, labels))) < len(labels):
        raise EmgedgeError("--gestures names a gesture twice. Use --repetitions for more of each.")
    return labels


def _checked_targets(names: Sequence[str]) -> tuple[str, ...]:
    """A name must stand for its column in a file's header, in --target and in TOML."""
    names = tuple(map(clean, names))
    if not names or not all(map(_TARGET_NAME.fullmatch, names)):
        raise EmgedgeError(
            "--target needs names that begin with a letter and hold only letters, digits, - and _, "
            "such as grip or flex,extend."
        )
    if len(set(map(folded, names))) < len(names):
        raise EmgedgeError("--target has a name twice. Use --repetitions for more of each.")
    return names


def _stated_targets(folder: Path) -> tuple[str, ...]:
    path = folder / CONFIG_NAME
    stated = resolve({}, path).stored.get("target") if path.is_file() else None
    return tuple(map(clean, stated.split(","))) if stated else ()


def _read_earlier(folder: Path, target: str | None = None) -> Dataset | None:
    check_folder(folder, _ELSEWHERE)
    with silenced():
        try:
            paths = discovery.find(folder, None, labelled=True)
        except EmgedgeError:  # It has no recordings, or is not there yet.
            return None
        try:
            earlier = load(folder, DataOptions(target=target))
        except EmgedgeError as error:
            raise EmgedgeError(f"cannot add to {folder}: {error} {_ELSEWHERE}") from None
    inner = any(column.holds == "labels" for column in earlier.columns)
    if inner or any(path.parent != folder or path.suffix != ".csv" for path in paths):
        raise EmgedgeError(f"{folder}: its recordings are not all LABEL_N.csv. {_ELSEWHERE}")
    return earlier


def _survive(labels: Sequence[str], with_events: bool) -> bool:
    """Whether these labels survive writing a recording and loading it again."""
    frames = np.random.default_rng(0).integers(0, 1000, (32, 1))
    with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch, silenced():
        try:
            for label in labels:
                _write(_new_path(Path(scratch), label), label, frames, ["ch0"], 1000, with_events)
            return set(load(scratch).labels) == set(labels)
        except EmgedgeError:
            return False


def _new_path(folder: Path, label: str) -> Path:
    stem = stem_of(label)
    numbered = re.compile(rf"{re.escape(folded(stem))}_(\d+)[._]")
    taken = (numbered.match(folded(path.name)) for path in folder.glob("*"))
    return folder / f"{stem}_{max((int(match[1]) for match in taken if match), default=0) + 1}.csv"


def _write(
    path: Path,
    label: str,
    frames: Array,
    channels: Sequence[str],
    rate: float,
    with_events: bool,
    adc: StatedAdc | None = None,
) -> None:
    if with_events:
        _write_events(path, label, len(frames) / rate)
    text = io.StringIO()
    # One comment holds both, so that the samples always start on line 3.
    header = f"# rate: {rate:.10g}{f'; {adc}' if adc else ''}\n{','.join(channels)}"
    np.savetxt(text, frames, "%.15g", delimiter=",", header=header, comments="")
    write_atomically(path, text.getvalue())


def _write_events(recording: Path, label: str, seconds: float) -> None:
    text = io.StringIO()
    for row in ("start", "end", "label"), (0, seconds, label):
        write_row(text, row, "\t", mark=" ")  # A space is dropped when the label is read back.
    write_atomically(recording.with_name(f"{recording.stem}_events.tsv"), text.getvalue())

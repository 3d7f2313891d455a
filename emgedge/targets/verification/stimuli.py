"""The inputs of a check: hard ones, and the user's recordings or a share of them."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np

from emgedge.arrays import Array, Int16Array
from emgedge.compiler import Model
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.errors import EmgedgeError
from emgedge.fixed.program import Program

_INT16 = np.iinfo(np.int16)
_PIECES_PER_CLASS = 4


@dataclass(frozen=True, eq=False)
class Stimulus:
    """Frames that are run from reset."""

    name: str
    frames: Int16Array
    classes: Array | int = UNLABELLED
    """The class of each frame, or of all. It only serves to spread a share over the classes."""


def hard_inputs(program: Program, length: int) -> list[Stimulus]:
    """The edges of the number formats: no energy, the least, the most, and perfect prediction."""
    low, high = program.low, program.high
    middle = (low + high + 1) // 2
    time, channel = np.ogrid[:length, : program.channels]
    random = np.random.default_rng(0)
    shape = (length, program.channels)
    inputs: dict[str, Array | int] = {
        "silence": 0,
        "constant": middle + (high - middle) // 3,
        "1 LSB": middle + random.integers(0, 2, shape),
        "sine": middle + np.rint((high - middle) * np.sin(0.11 * (channel + 1) * time + channel)),
        "impulse": np.where(time == (program.window // 2 + channel) % length, high, middle),
        "upper rail": high,
        "lower rail": low,
        "alternating extremes": np.where((time + channel) % 2, high, low),
        "noise": random.integers(low, high + 1, shape),
        "int16 extremes": random.choice([_INT16.min, _INT16.max], shape),
    }
    return [Stimulus(name, np.full(shape, x, np.int16)) for name, x in inputs.items()]


def recorded_inputs(model: Model, dataset: Dataset) -> list[Stimulus]:
    """The recordings that hold at least one window, as ADC counts."""
    program = model.program
    usable = [r for r in dataset.recordings if len(r.samples) >= program.window]
    if not usable:
        raise EmgedgeError(
            f"{dataset.source}: every recording is shorter than the model's window of "
            f"{program.window} samples. Give longer ones."
        )
    return [Stimulus(r.name, model.counts(r.samples), r.labels) for r in usable]


def count_frames(stimuli: Sequence[Stimulus]) -> int:
    return sum(len(stimulus.frames) for stimulus in stimuli)


def share(stimuli: Sequence[Stimulus], values: int, program: Program) -> list[Stimulus]:
    """About `values` values in pieces spread evenly over each class; at least a window of each."""
    if count_frames(stimuli) * program.channels <= values:
        return list(stimuli)
    classes = np.concatenate([np.broadcast_to(s.classes, len(s.frames)) for s in stimuli])
    ends = np.cumsum([len(stimulus.frames) for stimulus in stimuli])
    present = np.unique(classes)
    allowance = values // program.channels // len(present)
    pieces = []
    for label in present:
        places = np.flatnonzero(classes == label)
        frames = min(allowance, len(places))
        count = int(np.clip(frames // (4 * program.window), 1, _PIECES_PER_CLASS))
        length = max(frames // count, program.window)
        for centre in places[(2 * np.arange(count) + 1) * len(places) // (2 * count)]:
            index = np.searchsorted(ends, centre, side="right")
            source = stimuli[index]
            last_start = len(source.frames) - length
            start = max(0, min(centre - ends[index] + len(source.frames) - length // 2, last_start))
            name = f"{source.name} from sample {start}"
            pieces.append(Stimulus(name, source.frames[start : start + length], int(label)))
    return pieces


def chained(stimuli: Sequence[Stimulus], count: int) -> list[Stimulus]:
    """Join every `count` inputs, so that fewer frames are spent on filling a first window."""
    groups = [stimuli[start : start + count] for start in range(0, len(stimuli), count)]
    return [
        Stimulus(", then ".join(s.name for s in group), np.concatenate([s.frames for s in group]))
        for group in groups
    ]


def trimmed(stimulus: Stimulus, program: Program) -> Stimulus:
    """Without the frames after the last decision, so that any further output is a fault."""
    spare = (len(stimulus.frames) - program.window) % program.hop
    return Stimulus(stimulus.name, stimulus.frames[: len(stimulus.frames) - spare])


def pack_excerpt(stimuli: Sequence[Stimulus], values: int, program: Program) -> bytes:
    """A share of `stimuli` as an .npz file that names no folder of this machine."""
    pieces = share([replace(s, name=PurePath(s.name).name) for s in stimuli], values, program)
    file = io.BytesIO()
    np.savez_compressed(
        file,
        names=np.array([piece.name for piece in pieces]),
        ends=np.cumsum([len(piece.frames) for piece in pieces]),
        frames=np.concatenate([piece.frames for piece in pieces]),
        classes=np.concatenate([np.full(len(p.frames), p.classes, np.int32) for p in pieces]),
    )
    return file.getvalue()


def read_excerpt(path: Path) -> list[Stimulus]:
    try:
        with np.load(path) as file:
            frames, classes = (np.split(file[k], file["ends"][:-1]) for k in ("frames", "classes"))
            names = [f"the excerpt of {name}" for name in file["names"]]
        return [Stimulus(*piece) for piece in zip(names, frames, classes, strict=True)]
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise EmgedgeError(f"{path}: missing or damaged. Build again, or give DATA.") from error

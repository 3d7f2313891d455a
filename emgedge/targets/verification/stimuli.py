"""Test inputs for verification: synthetic edge cases, and segments of the user's recordings."""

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
_SEGMENTS_PER_CLASS = 4


@dataclass(frozen=True, eq=False)
class Stimulus:
    """Frames that are run from reset."""

    name: str
    frames: Int16Array
    classes: Array | int = UNLABELLED
    """The class of each frame, or of all. It only serves to sample the classes evenly."""


def edge_case_inputs(program: Program, length: int) -> list[Stimulus]:
    """Edge cases for fixed-point arithmetic: silence, 1 LSB, full scale, a pure sine and more."""
    low, high = program.low, program.high
    middle = (low + high + 1) // 2
    time, channel = np.ogrid[:length, : program.channels]
    random = np.random.default_rng(0)
    shape = (length, program.channels)
    mains = np.sin(2 * np.pi * 50 / program.rate * time + channel)
    inputs: dict[str, Array | int] = {
        "silence": 0,
        "constant": middle + (high - middle) // 3,
        "1 LSB": middle + random.integers(0, 2, shape),
        "sine": middle + np.rint((high - middle) * np.sin(0.11 * (channel + 1) * time + channel)),
        "clipped hum": np.clip(middle + 3 * (high - middle) * mains, low, high),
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


def stratified_subset(stimuli: Sequence[Stimulus], values: int, program: Program) -> list[Stimulus]:
    """A stratified subset of about `values` values, with at least one window per class."""
    if count_frames(stimuli) * program.channels <= values:
        return list(stimuli)
    classes = np.concatenate([np.broadcast_to(s.classes, len(s.frames)) for s in stimuli])
    ends = np.cumsum([len(stimulus.frames) for stimulus in stimuli])
    present = np.unique(classes)
    allowance = values // program.channels // len(present)
    segments = []
    for label in present:
        places = np.flatnonzero(classes == label)
        frames = min(allowance, len(places))
        count = int(np.clip(frames // (4 * program.window), 1, _SEGMENTS_PER_CLASS))
        length = max(frames // count, program.window)
        for centre in places[(2 * np.arange(count) + 1) * len(places) // (2 * count)]:
            index = np.searchsorted(ends, centre, side="right")
            source = stimuli[index]
            last_start = len(source.frames) - length
            start = max(0, min(centre - ends[index] + len(source.frames) - length // 2, last_start))
            name = f"{source.name} from sample {start}"
            segments.append(Stimulus(name, source.frames[start : start + length], int(label)))
    return segments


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
    """A subset of `stimuli` as an .npz file that names no folder of this machine."""
    segments = stratified_subset(
        [replace(s, name=PurePath(s.name).name) for s in stimuli], values, program
    )
    file = io.BytesIO()
    np.savez_compressed(
        file,
        names=np.array([segment.name for segment in segments]),
        ends=np.cumsum([len(segment.frames) for segment in segments]),
        frames=np.concatenate([segment.frames for segment in segments]),
        classes=np.concatenate([np.full(len(p.frames), p.classes, np.int32) for p in segments]),
    )
    return file.getvalue()


def read_excerpt(path: Path) -> list[Stimulus]:
    try:
        with np.load(path) as file:
            frames, classes = (np.split(file[k], file["ends"][:-1]) for k in ("frames", "classes"))
            names = [f"the excerpt of {name}" for name in file["names"]]
        return [Stimulus(*segment) for segment in zip(names, frames, classes, strict=True)]
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise EmgedgeError(f"{path}: missing or damaged. Build again, or give DATA.") from error

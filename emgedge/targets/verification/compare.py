"""Comparing what the C gave with the NumPy reference, value by value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.program import Program
from emgedge.targets.reports import Mismatch
from emgedge.targets.verification.stimuli import Stimulus
from emgedge.targets.verification.trace import Answer, Trace

_SHOWN = 5


class Reference:
    """The NumPy reference's outputs for an input that ends with a decision."""

    def __init__(
        self, program: Program, stimulus: Stimulus, answers: Mapping[Answer, bytes] | None = None
    ) -> None:
        """`answers` are the expected return values for a recalibration test vector."""
        self.program, self.stimulus, self.answers = program, stimulus, answers or {}
        self.tensors = program.run(stimulus.frames)
        self.results = program.results(self.tensors)


@dataclass(frozen=True)
class _Stream:
    """The values of one stage in order of time, from the reference and from the C."""

    stage: str
    expected: Array
    actual: Array
    width: int = 1
    """Values per window."""
    channel: int | None = None
    """Set for the filtered signal, which goes by samples and not by windows."""
    first_window: int = 0


@dataclass
class Comparison:
    """The running totals of a check."""

    values: int = 0
    mismatches: int = 0
    windows: int = 0
    first: list[Mismatch] = field(default_factory=list)

    def add(self, reference: Reference, trace: Trace) -> None:
        found = []
        for stream in _streams(reference, trace):
            common, total = sorted((len(stream.expected), len(stream.actual)))
            differing = np.flatnonzero(stream.expected[:common] != stream.actual[:common])
            self.values += total
            self.mismatches += len(differing) + total - common
            if len(differing) or total > common:
                place = int(differing[0]) if len(differing) else common
                found.append(_describe(reference, trace, stream, place))
        self.windows += len(reference.results)
        # The earliest stage of the earliest window is the cause; the others follow from it.
        self.first += sorted(found, key=lambda mismatch: mismatch.window)[:1]
        del self.first[_SHOWN:]


def _streams(reference: Reference, trace: Trace) -> Iterator[_Stream]:
    program, unclaimed = reference.program, dict(trace.tensors)
    if Answer.LOAD in reference.answers:
        yield _answers(reference, trace, Answer.LOAD)
    if trace.calls.traced:
        signal, *others = program.tensors
        for channel, expected in enumerate(reference.tensors[signal.name].T):
            actual = _values(unclaimed.pop((0, channel), b""), signal.dtype)
            yield _Stream(signal.name, expected, actual, channel=channel)
        for number, tensor in enumerate(others, 1):
            actual = _values(unclaimed.pop((number, 0), b""), tensor.dtype)
            yield _Stream(tensor.name, reference.tensors[tensor.name].ravel(), actual, tensor.size)
    for (number, channel), data in unclaimed.items():
        stage = f"unknown (tensor {number}, channel {channel})"
        yield _Stream(stage, np.empty(0), _values(data, "uint8"), max(len(data), 1))
    results = _values(b"".join(struct for _, struct in trace.results), "int16")
    # On the serial link, and in release 0.1.0, a classifier's result ends at its probabilities.
    width = program.head.words - 3
    if any(len(struct) != 2 * width for _, struct in trace.results):
        width = reference.results.shape[1]
    yield _Stream("result", reference.results[:, :width].ravel(), results, width)
    arrivals = np.array([frames for frames, _ in trace.results])
    yield _Stream("frames before the result", _arrivals(reference, trace.calls.block), arrivals)
    for answer in (Answer.LEARN, Answer.SAVE):
        if answer in reference.answers:
            yield _answers(reference, trace, answer)


def _answers(reference: Reference, trace: Trace, answer: Answer) -> _Stream:
    """Loading comes before the first window, learning after each, and saving after the last."""
    expected, actual = (
        _values(side[answer], "uint8") for side in (reference.answers, trace.answers)
    )
    width = 1 if answer is Answer.LEARN else max(len(expected), len(actual), 1)
    last = len(reference.results) - 1 if answer is Answer.SAVE else 0
    return _Stream(answer.name.lower(), expected, actual, width, first_window=last)


def _arrivals(reference: Reference, block: int) -> Int64Array:
    """A result comes with the call that completes its window."""
    program = reference.program
    due = program.window + program.hop * np.arange(len(reference.results), dtype=np.int64)
    return np.minimum(-(-due // block) * block, len(reference.stimulus.frames))


def _values(data: bytes | bytearray, dtype: str) -> Array:
    """A broken last value is filled up with zeros, so that its bytes are not overlooked."""
    kind = np.dtype(dtype).newbyteorder("<")
    return np.frombuffer(bytes(data) + bytes(-len(data) % kind.itemsize), kind)


def _describe(reference: Reference, trace: Trace, stream: _Stream, place: int) -> Mismatch:
    window, index = stream.first_window + place // stream.width, place % stream.width
    if stream.channel is not None:
        program = reference.program
        frames = (place + 1) * len(reference.stimulus.frames) // len(stream.expected)
        window, index = max(0, -(-(frames - program.window) // program.hop)), stream.channel
    expected, actual = (
        int(values[place]) if place < len(values) else None
        for values in (stream.expected, stream.actual)
    )
    name = f"{reference.stimulus.name}, by {trace.calls.function.name.lower()}"
    return Mismatch(name, stream.stage, window, index, expected, actual)

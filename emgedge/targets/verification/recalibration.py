"""Recalibration test vectors, which exercise a library's learn, save, load and forget."""

from collections.abc import Iterator, Sequence

import numpy as np

from emgedge.fixed.classifiers.recalibration import blob, learning
from emgedge.fixed.program import Program
from emgedge.targets.verification.compare import Reference
from emgedge.targets.verification.stimuli import (
    Stimulus,
    edge_case_inputs,
    stratified_subset,
    trimmed,
)
from emgedge.targets.verification.trace import Answer, RecalibrationVector
from emgedge.windowing import window_count

_RECORDED_SEGMENTS = 8
_HOPS = 2
_UNLABELLED_HOPS = 15


def recalibration_vectors(
    trained: Program, recorded: Sequence[Stimulus]
) -> Iterator[tuple[RecalibrationVector, Reference]]:
    """Yield each test vector with the outputs that the reference expects of it.

    Each input is learnt as some class, starting from the blob that the previous one saved. A longer
    one without labels comes before and after the recorded ones, for a model that follows drift. The
    last two vectors load a damaged blob and call forget, each with a label that must be refused.
    """
    classes, length = len(trained.labels), trained.window + _HOPS * trained.hop
    edge_cases = edge_case_inputs(trained, length)
    segments = _segments(trained, recorded, length)
    stream = _stream(trained, recorded or edge_cases)
    # Edge cases come last, as they move the classes far away.
    inputs = (stream, *segments, stream, *edge_cases)
    recalibrated, saved = trained, tuple[bytes, ...]()
    for turn, stimulus in enumerate(inputs):
        vector = RecalibrationVector(-1 if stimulus is stream else -turn % classes, saved)
        step = "while learning without labels" if stimulus is stream else "while learning"
        reference, recalibrated = _expected(
            trained, recalibrated, _renamed(stimulus, step), vector, loaded=b"\1" * len(saved)
        )
        saved = (reference.answers[Answer.SAVE],)
        yield vector, reference

    empty = blob(trained, trained.hash)
    vector = RecalibrationVector(classes, (*saved, empty[:-1] + bytes([empty[-1] ^ 1])))
    probe = _renamed(inputs[1], "after a sound and a damaged blob")
    yield vector, _expected(trained, recalibrated, probe, vector, loaded=b"\1\0")[0]
    vector = RecalibrationVector(-1, saved, forget=True)
    probe = _renamed(inputs[1], "after forgetting")
    yield vector, _expected(trained, trained, probe, vector, loaded=b"\1")[0]


def _expected(
    trained: Program, start: Program, stimulus: Stimulus, vector: RecalibrationVector, loaded: bytes
) -> tuple[Reference, Program]:
    """The outputs of a chip that is in the state `start` once it has loaded, and its next state."""
    labels = np.full(_decisions(trained, stimulus), vector.label)
    during, after, accepted = learning(start, stimulus.frames, labels)
    answers = {
        Answer.LOAD: loaded,
        Answer.LEARN: accepted.tobytes(),
        Answer.SAVE: blob(after, trained.hash),
    }
    return Reference(during, stimulus, answers), after


def _segments(program: Program, recorded: Sequence[Stimulus], length: int) -> list[Stimulus]:
    """A few segments of the recordings, of at most `length` frames each."""
    segments = stratified_subset(recorded, _RECORDED_SEGMENTS * length * program.channels, program)
    return [
        trimmed(Stimulus(s.name, s.frames[:length]), program) for s in segments[:_RECORDED_SEGMENTS]
    ]


def _stream(program: Program, recorded: Sequence[Stimulus]) -> Stimulus:
    """Several gestures in a row, for long enough that drift tracking moves its offsets."""
    segments = _segments(program, recorded, program.window + _UNLABELLED_HOPS * program.hop)
    frames = np.concatenate([segment.frames for segment in segments])
    return trimmed(Stimulus("several inputs in a row", frames), program)


def _decisions(program: Program, stimulus: Stimulus) -> int:
    return window_count(len(stimulus.frames), program.window, program.hop)


def _renamed(stimulus: Stimulus, step: str) -> Stimulus:
    return Stimulus(f"{stimulus.name}, {step}", stimulus.frames)

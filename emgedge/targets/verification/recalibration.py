"""Recalibration test vectors, which exercise a library's learn, save, load and forget."""

from collections.abc import Iterator, Sequence

import numpy as np

from emgedge.fixed.classifiers.recalibration import after_learning, blob, while_learning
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


def recalibration_vectors(
    trained: Program, recorded: Sequence[Stimulus]
) -> Iterator[tuple[RecalibrationVector, Reference]]:
    """Yield each test vector with the outputs that the reference expects of it.

    Each input is learnt as some class, starting from the blob that the previous one saved. The last
    two vectors load a damaged blob and call forget, each with a label that must be refused.
    """
    inputs, classes = _inputs(trained, recorded), len(trained.labels)
    recalibrated, saved = trained, tuple[bytes, ...]()
    for turn, stimulus in enumerate(inputs):
        frames, label = stimulus.frames, (classes - 1 - turn) % classes
        labels = np.full(_decisions(trained, stimulus), label)
        meanwhile, recalibrated = (
            while_learning(recalibrated, frames, labels),
            after_learning(recalibrated, frames, labels),
        )
        vector, saved = RecalibrationVector(label, saved), (blob(recalibrated, trained.hash),)
        answers = {
            Answer.LOAD: b"\1" * len(vector.blobs),
            Answer.LEARN: b"\1" * len(labels),
            Answer.SAVE: saved[0],
        }
        yield vector, Reference(meanwhile, _renamed(stimulus, "while learning"), answers)

    probe, empty = inputs[0], blob(trained, trained.hash)
    damaged = empty[:-1] + bytes([empty[-1] ^ 1])
    refusals = {Answer.LEARN: b"\0" * _decisions(trained, probe)}
    yield (
        RecalibrationVector(classes, (*saved, damaged)),
        Reference(
            recalibrated,
            _renamed(probe, "after a sound and a damaged blob"),
            refusals | {Answer.LOAD: b"\1\0", Answer.SAVE: saved[0]},
        ),
    )
    yield (
        RecalibrationVector(-1, saved, forget=True),
        Reference(
            trained,
            _renamed(probe, "after forgetting"),
            refusals | {Answer.LOAD: b"\1", Answer.SAVE: empty},
        ),
    )


def _inputs(program: Program, recorded: Sequence[Stimulus]) -> list[Stimulus]:
    """Inputs of a few decisions each. Edge cases come last, as they move the classes far away."""
    length = program.window + _HOPS * program.hop
    segments = stratified_subset(recorded, _RECORDED_SEGMENTS * length * program.channels, program)
    inputs = (*segments[:_RECORDED_SEGMENTS], *edge_case_inputs(program, length))
    return [trimmed(Stimulus(s.name, s.frames[:length]), program) for s in inputs]


def _decisions(program: Program, stimulus: Stimulus) -> int:
    return window_count(len(stimulus.frames), program.window, program.hop)


def _renamed(stimulus: Stimulus, step: str) -> Stimulus:
    return Stimulus(f"{stimulus.name}, {step}", stimulus.frames)

"""The inputs and calls that take a library through learning, saving, loading and forgetting."""

from collections.abc import Iterator, Sequence

import numpy as np

from emgedge.fixed.classifiers.recalibration import blob, teach, while_learning
from emgedge.fixed.program import Program
from emgedge.targets.verification.compare import Reference
from emgedge.targets.verification.stimuli import Stimulus, hard_inputs, share, trimmed
from emgedge.targets.verification.trace import Answer, Lesson
from emgedge.windowing import window_count

_RECORDED_PIECES = 8
_HOPS = 2


def lessons(trained: Program, recorded: Sequence[Stimulus]) -> Iterator[tuple[Lesson, Reference]]:
    """Each input is shown as some class, starting from the blob that the one before it saved.

    Then come a damaged blob and forgetting, each with a label that must be refused.
    """
    inputs, classes = _inputs(trained, recorded), len(trained.labels)
    taught, saved = trained, tuple[bytes, ...]()
    for turn, stimulus in enumerate(inputs):
        frames, label = stimulus.frames, (classes - 1 - turn) % classes
        labels = np.full(_decisions(trained, stimulus), label)
        meanwhile, taught = while_learning(taught, frames, labels), teach(taught, frames, labels)
        lesson, saved = Lesson(label, saved), (blob(taught, trained.hash),)
        answers = {
            Answer.LOAD: b"\1" * len(lesson.blobs),
            Answer.LEARN: b"\1" * len(labels),
            Answer.SAVE: saved[0],
        }
        yield lesson, Reference(meanwhile, _renamed(stimulus, "while learning"), answers)

    probe, empty = inputs[0], blob(trained, trained.hash)
    damaged = empty[:-1] + bytes([empty[-1] ^ 1])
    refusals = {Answer.LEARN: b"\0" * _decisions(trained, probe)}
    yield (
        Lesson(classes, (*saved, damaged)),
        Reference(
            taught,
            _renamed(probe, "after a sound and a damaged blob"),
            refusals | {Answer.LOAD: b"\1\0", Answer.SAVE: saved[0]},
        ),
    )
    yield (
        Lesson(-1, saved, forget=True),
        Reference(
            trained,
            _renamed(probe, "after forgetting"),
            refusals | {Answer.LOAD: b"\1", Answer.SAVE: empty},
        ),
    )


def _inputs(program: Program, recorded: Sequence[Stimulus]) -> list[Stimulus]:
    """A few decisions each. The hard ones come last, as they move the classes far away."""
    length = program.window + _HOPS * program.hop
    pieces = share(recorded, _RECORDED_PIECES * length * program.channels, program)
    inputs = (*pieces[:_RECORDED_PIECES], *hard_inputs(program, length))
    return [trimmed(Stimulus(s.name, s.frames[:length]), program) for s in inputs]


def _decisions(program: Program, stimulus: Stimulus) -> int:
    return window_count(len(stimulus.frames), program.window, program.hop)


def _renamed(stimulus: Stimulus, step: str) -> Stimulus:
    return Stimulus(f"{stimulus.name}, {step}", stimulus.frames)

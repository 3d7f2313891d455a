"""gesture_learn and its companions, under sanitizers, against the NumPy reference."""

import struct
import subprocess
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lowered import small_dataset, small_model
from sanitized import compile_sanitized

from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.learning import MAX_EXAMPLES
from emgedge.fixed.classifiers.recalibration import after_learning, blob, learning, recalibration_of
from emgedge.fixed.robust.drift import LIMIT
from emgedge.targets.verification.stimuli import edge_case_inputs

DRIVER = Path(__file__).with_name("learner.c")


class Script:
    """Commands for the chip, and what the reference expects of it."""

    def __init__(self, program):
        self.trained = self.program = program
        self.commands = self.expected = b""

    def do(self, command, answer=b""):
        self.commands, self.expected = self.commands + command, self.expected + answer

    def feed(self, frames, label=-1):
        """From reset, with a call of gesture_learn after each result."""
        program, hop = self.program, self.program.hop
        frames = frames[: len(frames) // hop * hop]
        labels = np.full(len(frames) // hop - 1, label)
        during, self.program, accepted = learning(program, frames, labels)
        tensors = during.run(frames)
        first, *hops = np.split(frames.astype("<i2"), len(frames) // hop)
        self.do(b"rf" + first.tobytes())
        for block, result, taken in zip(hops, during.results(tensors), accepted, strict=True):
            self.do(b"f" + block.tobytes(), result.astype("<i2").tobytes())
            self.do(b"l" + struct.pack("b", label), bytes([int(taken)]))
        for name, values in tensors.items():
            proven = self.trained.ranges[name]
            assert ((proven.low <= values) & (values <= proven.high)).all()

    def show(self, frames, label, times=1):
        """One window as an example."""
        for _ in range(times):
            self.feed(frames[: self.program.window], label)

    @property
    def blob(self):
        return blob(self.program, self.trained.hash)


@pytest.fixture(scope="module", params=["johnson", "lda", "mlp", "johnson drift", "mlp drift"])
def chip(request, tmp_path_factory):
    name, _, robust = request.param.partition(" ")
    options = {"param": ("updates=100",) if name == "mlp" else (), "robust": robust or None}
    model = small_model(model=name, features="log-mav", learn=True, signal_check=False, **options)
    binary = compile_sanitized(model.program, DRIVER, tmp_path_factory.mktemp("chip"))

    def check(script):
        done = subprocess.run([binary], input=script.commands, capture_output=True, check=True)
        assert done.stdout == script.expected

    return model, check


def shifted(model, recording):
    """As if the electrodes had turned part of the way round the arm."""
    return model.counts(np.rint(0.5 * recording.samples + 0.9 * np.roll(recording.samples, 1, 1)))


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def test_learning_undoing_saving_and_loading(chip):
    model, check = chip
    script, recordings = Script(model.program), small_dataset().recordings
    probe = shifted(model, recordings[1])
    script.do(b"l\0", b"\0")  # there is no window yet
    for recording in recordings[::2]:
        script.show(shifted(model, recording), recording.labels[0], times=3)
    script.do(b"l\3l\xff", b"\0\0")
    script.feed(probe)
    saved, taught = script.blob, script.program
    script.do(b"s", saved)

    script.do(b"u")
    script.program = model.program
    script.feed(probe)
    other_model = sealed(saved[:4] + b"\0\0\0\0" + saved[8:-4])
    impossible = sealed(saved[:12] + struct.pack("<i", 2**31 - 1) + saved[16:-4])
    for bad in (saved[:20] + bytes([saved[20] ^ 1]) + saved[21:], other_model, impossible):
        script.do(b"o" + bad, b"\0")
    script.feed(probe)
    script.do(b"o" + saved, b"\1")
    script.program = taught
    script.feed(probe)
    check(script)
    output = recalibration_of(taught).outputs[0]
    assert (taught.run(probe)[output] != model.program.run(probe)[output]).any()


def test_the_most_extreme_state_stays_inside_the_proof(chip):
    model, check = chip
    script, stage = Script(model.program), recalibration_of(model.program)
    hard = [stimulus.frames for stimulus in edge_case_inputs(model.program, 400)]
    for index, frames in enumerate(hard):
        script.show(frames, index % 3)
    if stage.kernel == "drift":
        learned = np.resize(
            [-LIMIT, LIMIT - 1, LIMIT - 1], recalibration_of(script.program).learned.shape
        )
        learned[:, :2] = 0, MAX_EXAMPLES
        learned[:, 6:10] = 32767
    else:
        learned = np.resize([-32768, 32767], (3, 1 + stage.centres.shape[1])) * MAX_EXAMPLES
        learned[:, 0] = MAX_EXAMPLES
    stages = (replace(s, learned=learned) if s is stage else s for s in model.program.stages)
    script.program = replace(model.program, stages=tuple(stages))
    script.do(b"o" + script.blob, b"\1")
    for frames in hard:
        script.feed(frames)
    script.do(b"l\0s", b"\0" + script.blob)
    check(script)


@pytest.mark.parametrize("chip", ["johnson drift"], indirect=True)
def test_drift_goes_on_from_the_examples_and_loads_no_state_outside_the_proof(chip):
    model, check = chip
    script, recordings = Script(model.program), small_dataset().recordings
    for recording in {r.labels[0]: r for r in recordings}.values():
        script.feed(shifted(model, recording), recording.labels[0])
    offsets, _, anchors = np.split(recalibration_of(script.program).learned[:-1, 2:], 3, axis=1)
    assert anchors.any(axis=1).all() and (offsets == anchors).all()
    for recording in recordings:
        script.feed(shifted(model, recording))
    stage = recalibration_of(script.program)
    assert (stage.learned[:-1, 2:6] != anchors).any() and (stage.learned[:-1, 10:] == anchors).all()
    offset = (-LIMIT - 1, LIMIT)
    spent, examples = (-1, stage.budget + stage.repayment), (-1, MAX_EXAMPLES + 1)
    for column, values in {0: spent, 1: examples, 5: offset, 6: (-1,), 10: offset}.items():
        for outside in values:
            learned = stage.learned.copy()
            learned[1, column] = outside
            script.do(b"o" + replace(stage, learned=learned).blob(model.program.hash), b"\0")
    script.do(b"s", script.blob)
    check(script)


def test_one_demonstration_makes_up_for_moved_electrodes(chip):
    model, _ = chip
    taught, rest = model.program, []
    for recording in small_dataset().recordings:
        frames = shifted(model, recording)
        if recording.repetitions[0] == 0:
            taught = after_learning(taught, frames, model.truth(recording))
        else:
            rest.append((frames, model.truth(recording)))
    before, after = (
        np.mean([program.decisions(frames).label == truth for frames, truth in rest])
        for program in (model.program, taught)
    )
    assert after > before


def test_a_model_that_cannot_learn_says_so():
    with pytest.raises(EmgedgeError, match="--learn needs"):
        small_model(model="tree", learn=True)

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
from emgedge.fixed.classifiers.recalibration import (
    MAX_EXAMPLES,
    after_learning,
    blob,
    recalibration_of,
)
from emgedge.targets.verification.stimuli import edge_case_inputs

DRIVER = Path(__file__).with_name("learner.c")


class Script:
    """Commands for the chip, and what the reference expects of it."""

    def __init__(self, program):
        self.trained = self.program = program
        self.commands = self.expected = b""

    def do(self, command, answer=b""):
        self.commands, self.expected = self.commands + command, self.expected + answer

    def feed(self, frames):
        tensors = self.program.run(frames)
        hops = frames[: len(frames) // self.program.hop * self.program.hop].astype("<i2")
        self.do(b"r")
        for hop in np.split(hops, len(hops) // self.program.hop):
            self.do(b"f" + hop.tobytes())
        self.expected += self.program.results(tensors).astype("<i2").tobytes()
        for name, values in tensors.items():
            proven = self.trained.ranges[name]
            assert ((proven.low <= values) & (values <= proven.high)).all()

    def show(self, frames, label, times=1):
        """One window as an example."""
        window = frames[: self.program.window]
        self.feed(window)
        for _ in range(times):
            self.do(b"l" + bytes([label]), b"\1")
            self.program = after_learning(self.program, window, np.array([label]))

    @property
    def blob(self):
        return blob(self.program, self.trained.hash)


@pytest.fixture(scope="module", params=["johnson", "lda", "mlp"])
def chip(request, tmp_path_factory):
    brief = ("updates=100",) if request.param == "mlp" else ()
    model = small_model(model=request.param, param=brief, features="log-mav", learn=True)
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
    assert (taught.run(probe)["recalibrated"] != model.program.run(probe)["recalibrated"]).any()


def test_the_most_extreme_state_stays_inside_the_proof(chip):
    model, check = chip
    script, stage = Script(model.program), recalibration_of(model.program)
    hard = [stimulus.frames for stimulus in edge_case_inputs(model.program, 400)]
    for index, frames in enumerate(hard):
        script.show(frames, index % 3)
    learned = np.resize([-32768, 32767], (3, 1 + stage.centres.shape[1])) * MAX_EXAMPLES
    learned[:, 0] = MAX_EXAMPLES
    stages = (replace(s, learned=learned) if s is stage else s for s in model.program.stages)
    script.program = replace(model.program, stages=tuple(stages))
    script.do(b"o" + script.blob, b"\1")
    for frames in hard:
        script.feed(frames)
    script.do(b"l\0s", b"\0" + script.blob)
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

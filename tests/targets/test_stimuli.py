from dataclasses import replace

import numpy as np
import pytest

from boards import signals, small_model
from emgedge.errors import EmgedgeError
from emgedge.targets.verification import stimuli
from emgedge.targets.verification.stimuli import Stimulus


@pytest.fixture
def program():
    return small_model("lda").program


def test_a_subset_keeps_to_its_size_and_reaches_a_rare_class(program):
    classes = np.repeat([0, 1, 0, 2], [40_000, 30, 40_000, 9_000])
    frames = np.tile(classes[:, None], program.channels).astype(np.int16)
    pieces = stimuli.stratified_subset(
        [Stimulus("long", frames, classes)], 9_000 * program.channels, program
    )
    assert {piece.classes for piece in pieces} == {0, 1, 2}
    assert all(piece.classes in piece.frames for piece in pieces)
    assert all(len(piece.frames) >= program.window for piece in pieces)
    assert 6_000 <= stimuli.count_frames(pieces) <= 9_000


def test_an_excerpt_comes_back_as_it_went_in_but_for_its_folders(program, tmp_path):
    inputs = [replace(s, name=f"/home/{s.name}") for s in stimuli.edge_case_inputs(program, 300)]
    (tmp_path / "x.npz").write_bytes(stimuli.pack_excerpt(inputs, 10**6, program))
    for before, after in zip(inputs, stimuli.read_excerpt(tmp_path / "x.npz"), strict=True):
        np.testing.assert_array_equal(before.frames, after.frames)
        assert "home" not in after.name


def test_hard_inputs_reach_both_rails_and_beyond(program):
    inputs = {s.name: s.frames for s in stimuli.edge_case_inputs(program, program.window)}
    assert set(np.unique(inputs["alternating extremes"])) == {program.low, program.high}
    assert set(np.unique(inputs["int16 extremes"])) == {-32768, 32767}
    assert np.ptp(inputs["1 LSB"]) == 1
    assert (inputs["impulse"] == program.high).sum() == program.channels


def test_recordings_that_cannot_be_run_are_refused():
    short = tuple(replace(r, samples=r.samples[:9]) for r in signals().recordings)
    with pytest.raises(EmgedgeError, match="shorter than the model's window"):
        stimuli.recorded_inputs(small_model("lda"), replace(signals(), recordings=short))

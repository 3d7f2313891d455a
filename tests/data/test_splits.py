"""Numbering repetitions and holding them out."""

import numpy as np
import pytest

from emgedge.data import simulate
from emgedge.data.loading import load
from emgedge.data.splits import hold_out, select
from emgedge.data.summary import summarise
from emgedge.options.data import DataOptions


def continuous(folder, cues, seconds=2, where=(), **others):
    """A 10 Hz recording that shows each cue in turn. A sample's value is its position."""
    labels = np.repeat(list(cues), round(10 * seconds))
    np.savez(folder / "a.npz", emg=np.arange(len(labels)), labels=labels, fs=10, **others)
    return load(folder, DataOptions(where=where))


def positions(dataset):
    return [(int(r.samples[0, 0]), int(r.samples[-1, 0]) + 1) for r in dataset.recordings]


def test_a_contraction_takes_half_the_rest_on_each_side(tmp_path):
    train, test = hold_out(continuous(tmp_path, "0a0b0a0b0"))
    assert (positions(train), positions(test)) == ([(0, 90)], [(90, 180)])


def test_a_cycle_without_rest_is_cut_into_its_rounds(tmp_path):
    train, test = hold_out(continuous(tmp_path, "abc" * 4))
    assert (positions(train), positions(test)) == ([(0, 180)], [(180, 240)])


def test_single_repetitions_are_cut_into_contiguous_segments(tmp_path):
    train, test = hold_out(continuous(tmp_path, "ab"))
    assert (positions(train), positions(test)) == ([(0, 15), (20, 35)], [(15, 20), (35, 40)])


def test_a_column_of_repetitions_is_followed(tmp_path):
    numbers = np.repeat([0, 5, 0, 3, 0], 20)
    assert positions(continuous(tmp_path, "0a0a0", where=("rep=3",), rep=numbers)) == [(50, 100)]


def test_where_cuts_a_continuous_recording(tmp_path):
    dataset = continuous(tmp_path, "0a0b0a0b", where=("label=b",))
    assert dataset.labels == ("b",)
    assert positions(dataset) == [(60, 80), (140, 160)]


def test_nothing_to_hold_out(tmp_path):
    assert hold_out(continuous(tmp_path, "ab", seconds=0.3)) is None


@pytest.mark.parametrize("seed", range(10))
def test_every_class_trains_and_no_repetition_is_in_both_sets(seed):
    random = np.random.default_rng(seed)
    full = simulate(channels=1, classes=4, repetitions=5, seconds=0.01)
    dataset = select(full, lambda r: r.labels[0] == 0 or random.random() < 0.7)
    train, test = hold_out(dataset, random.uniform(0.05, 0.95))
    assert {r.labels[0] for r in train.recordings} == {r.labels[0] for r in dataset.recordings}
    assert {r.repetitions[0] for r in train.recordings}.isdisjoint(
        r.repetitions[0] for r in test.recordings
    )
    assert summarise(train)["samples"] + summarise(test)["samples"] == summarise(dataset)["samples"]

"""The benchmarks' shortcuts give what the product gives."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from accuracy import score_models
from lowered import small_dataset
from papers.bank import Bank
from papers.neighbour_selection import select_for_neighbours
from papers.tables import Table

import emgedge
from emgedge.data.splits import hold_out


@pytest.fixture(scope="module")
def split():
    """Each test recording is mixed with another class's, so that many decisions are close."""
    training, test = hold_out(small_dataset())
    pairs = pairwise([*test.recordings, test.recordings[0]])
    mixed = tuple(replace(one, samples=one.samples + other.samples) for one, other in pairs)
    return training, replace(test, recordings=mixed)


def test_shared_features_give_the_scores_of_train_and_evaluate(split):
    for name, found in score_models(*split, ("lda", "tree"), window=100, hop=50):
        scores = emgedge.evaluate(emgedge.train(split[0], model=name, window=100), split[1])
        assert found == {key: scores[key] for key in found} and found["accuracy"] < 1


def test_a_bank_decides_as_each_program_does_whatever_it_ran_before(split):
    changes = ({}, {"features": "wl,ar:2"}, {"features": "wl,ar:2", "bandpass": "100,200"})
    models = [emgedge.train(split[0], model="lda", **change) for change in changes]
    bank, seen = Bank(split[1], models[0].pipeline.front), set()
    for model in models:
        expected = np.hstack([model.predict(one.samples).label for one in split[1].recordings])
        np.testing.assert_array_equal(bank.decide(model.program, np.s_[:]), expected)
        seen.add(expected.tobytes())
    assert len(seen) == len(models)


def test_selection_for_neighbours_swaps_noise_for_what_tells_the_classes_apart():
    y, x = np.arange(90) % 3, np.random.default_rng(0).normal(size=(90, 4))
    x[:, 2] += 10 * y
    assert select_for_neighbours(x, y, np.array([True, True, False, True])).tolist() == [2]


def test_a_table_replaces_only_its_own_part_of_a_page():
    page = "a\n<!-- one -->\nold\n<!-- /one -->\n<!-- two -->\nkept\n<!-- /two -->\n"
    placed = Table("one", ("x", "y"), [("1", "2")]).placed_in(page)
    assert placed == page.replace("old", "| x | y |\n|---|---|\n| 1 | 2 |")

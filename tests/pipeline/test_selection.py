import logging
from dataclasses import replace

import numpy as np
import pytest
from lowered import small_dataset
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.metrics import normalized_mutual_info_score
from sklearn.model_selection import PredefinedSplit
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from emgedge.compiler import compile_model
from emgedge.errors import EmgedgeError
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare
from emgedge.pipeline.selection.cfs import cfs, symmetric_uncertainty
from emgedge.pipeline.selection.scoring import held_out_score
from emgedge.pipeline.selection.search import best_channels, best_subset, plus_l_minus_r

RANDOM = np.random.default_rng(0)
Y, GROUPS = np.tile(np.arange(4), 200), np.repeat(np.arange(4), 200)
NOISE = RANDOM.normal(size=(800, 8))
# Columns 1 and 4 tell the classes apart, 5 is a worse copy of 1, and 6 is flat.
X = NOISE.copy()
X[:, 1] += 8 * (Y % 2)
X[:, 4] += 8 * (Y // 2)
X[:, 5] = X[:, 1] + 4 * NOISE[:, 5]
X[:, 6] = 7


@pytest.mark.parametrize("count", [None, 2])
def test_the_columns_that_matter_are_found(count):
    assert cfs(X, Y, count=count).tolist() == [1, 4]
    for plus, minus in ((1, 0), (2, 1), (1, 3)):
        assert plus_l_minus_r(X, Y, GROUPS, plus=plus, minus=minus, count=count).tolist() == [1, 4]


@pytest.mark.parametrize(("plus", "minus"), [(1, 0), (0, 1), (3, 2), (2, 3), (20, 15), (15, 20)])
def test_any_count_is_reached(plus, minus):
    for count in (1, 3, 4):
        assert len(plus_l_minus_r(X[:, :4], Y, plus=plus, minus=minus, count=count)) == count


def test_taking_away_undoes_a_first_choice_that_forward_keeps():
    """Column 0 is the best alone, but the difference of 1 and 2 is perfect."""
    y, common = Y % 2, 3 * NOISE[:, 3]
    x = np.transpose([y + NOISE[:, 0] / 2, y + common, common + NOISE[:, 2] / 10])
    assert 0 in plus_l_minus_r(x, y, GROUPS, plus=1, minus=0, count=2)
    assert plus_l_minus_r(x, y, GROUPS, count=2).tolist() == [1, 2]


def test_a_column_that_only_knows_the_repetition_scores_low():
    fingerprint = (Y + GROUPS) % 4 + GROUPS * 4 + NOISE[:, 0] / 100
    x = np.transpose([fingerprint, Y + NOISE[:, 1]])
    whole, shuffled = (
        held_out_score(x, Y, groups, KNeighborsClassifier(1))
        for groups in (GROUPS, RANDOM.permutation(GROUPS))
    )
    assert whole([0]) < whole([1]) and shuffled([0]) > shuffled([1])


@pytest.mark.parametrize(("direction", "plus"), [("forward", 1), ("backward", 0)])
def test_the_search_chooses_as_in_scikit_learn(direction, plus):
    x = NOISE[:, :5] + np.random.default_rng(1).normal(size=(4, 5))[Y] / 2
    peer = SequentialFeatureSelector(
        GaussianNB(), n_features_to_select=3, direction=direction, cv=PredefinedSplit(GROUPS)
    )
    found = best_subset(held_out_score(x, Y, GROUPS, GaussianNB()), 5, plus, 1 - plus, 3)
    assert found.tolist() == peer.fit(x, Y).get_support(indices=True).tolist()


def test_symmetric_uncertainty_equals_scikit_learn_s():
    bins = np.digitize(X, [-1, 0, 1, 5])
    expected = [normalized_mutual_info_score(column, Y) for column in bins.T]
    np.testing.assert_allclose(symmetric_uncertainty(bins, Y), expected, atol=1e-12)


def test_a_column_of_two_channels_needs_both():
    needs = [(0,), (2, 5), (3,), (4,), (2,), (0, 3), (4,), (5,)]
    assert best_channels(X, Y, GROUPS, needs=needs, count=2).tolist() == [2, 5]


def compiled(dataset=None, **options):
    return compile_model(dataset or small_dataset(4), TrainOptions(model="lda", **options))


def sizes(program):
    return {tensor.name: tensor.size for tensor in program.tensors}


@pytest.mark.parametrize("select", ["cfs:2", "forward:2", "plus-l-minus-r:3,1,2"])
def test_only_the_selected_columns_are_computed(select, caplog):
    with caplog.at_level(logging.INFO, "emgedge"):
        model = compiled(features="log-mav,log-wl,zc", select=select)
    front = model.pipeline.front
    assert "kept 2 of 12 features" in caplog.text
    assert model.program.filter.indices.tolist() == front.used_channels
    # The contraction level needs the MAV of each channel in use.
    others = sum(column.name != "log-mav" for _, _, column in front.origins)
    assert sizes(model.program)["sums"] == len(front.used_channels) + others


@pytest.mark.parametrize("options", [{"select": "channels:3"}, {"drop_channels": "1"}], ids=str)
def test_only_the_kept_channels_are_computed(options):
    program = compiled(features="mav,burg:2,dcorr", **options).program
    found = sizes(program)
    assert program.channels == 4
    assert [found[name] for name in ("signal", "sums", "burg", "gram", "dcorr")] == [3, 3, 6, 6, 3]


@pytest.mark.parametrize(
    "options",
    [{"features": "htd,corr"}, {"features": "envelope", "normalise": True, "subtract_rest": True}],
    ids=lambda options: options["features"],
)
def test_a_dropped_channel_has_no_effect(options):
    dataset = small_dataset()
    wild = [
        replace(r, samples=np.insert(r.samples, 1, RANDOM.integers(30000, size=len(r.samples)), 1))
        for r in dataset.recordings
    ]
    wider = replace(dataset, recordings=tuple(wild), channels=("a", "Accel", "b", "c"))
    found = compiled(wider, drop_channels="accel", **options).predict(wild[4].samples)
    expected = compiled(dataset, **options).predict(dataset.recordings[4].samples)
    np.testing.assert_allclose(found.probabilities, expected.probabilities, atol=2)
    np.testing.assert_array_equal(found.level, expected.level)


def test_selection_stays_within_the_channels_left():
    options = TrainOptions(features="mav,wl", drop_channels="0,2", select="forward:3")
    front, table = prepare(small_dataset(4), options)
    assert (front.used_channels, table.x.shape[1]) == ([1, 3], 3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"select": "foward"}, "Did you mean forward"),
        ({"select": "pca:3"}, "Use --project pca:3"),
        ({"select": "channels"}, "Write channels:N"),
        ({"select": "forward:0"}, "N is 1 or more"),
        ({"select": "plus-l-minus-r:2,2"}, "L other than R"),
        ({"select": "channels:4"}, "4 channels, but there are 3"),
        ({"select": "forward:19"}, "19 features, but there are 18"),
        ({"drop_channels": "3"}, "numbers from 0 to 2"),
        ({"drop_channels": "0,1,2"}, "leaves no channel"),
        ({"features": "corr", "select": "channels:1"}, "needs one of the dropped channels"),
    ],
)
def test_a_wrong_request_is_explained(options, cause):
    with pytest.raises(EmgedgeError, match=cause):
        prepare(small_dataset(), TrainOptions(**options))

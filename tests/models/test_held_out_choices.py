import numpy as np
import pytest

from emgedge.models.folds import held_out_masks, thinned
from emgedge.models.johnson import JohnsonSUNetwork
from emgedge.models.llgmn import LLGMN

Y = np.tile(np.repeat([0, 1, 2], 5), 6)


@pytest.mark.parametrize("size", [15, 5], ids=["shared by the classes", "one a recording"])
def test_repetitions_are_held_out_whole(size):
    groups = np.arange(len(Y)) // size
    masks = held_out_masks(Y, groups)
    assert len(masks) == 4 and (np.sum(masks, axis=0) == 1).all()
    for held in masks:
        assert not set(groups[held]) & set(groups[~held])
        assert set(Y[held]) == set(Y[~held]) == {0, 1, 2}


def test_without_repetitions_blocks_are_contiguous():
    masks = held_out_masks(np.repeat([0, 1, 2], [8, 4, 1]), None)
    assert [np.flatnonzero(held).tolist() for held in masks] == [
        [0, 1, 8],
        [2, 3, 9],
        [4, 5, 10],
        [6, 7, 11],
    ]


def test_thinning_keeps_small_classes():
    y = np.repeat([0, 1, 2], [5001, 3, 4996])
    assert np.bincount(y[thinned(y, 1000)]).tolist() == [501, 1, 500]


@pytest.mark.parametrize("kind", [JohnsonSUNetwork, LLGMN])
def test_shrinkage_is_low_only_for_shapes_that_hold_across_repetitions(kind):
    rng = np.random.default_rng(0)
    y, groups = np.tile(np.repeat([0, 1], 60), 4), np.repeat(np.arange(4), 120)
    noise = rng.normal(size=(len(y), 8))
    steady = noise * np.where(y, 1, 0.4)[:, None]
    drifting = noise * np.where(y == groups % 2, 1, 0.4)[:, None] + 0.3 * y[:, None]
    assert kind().fit(steady, y, groups).shrinkage_ <= 0.1
    assert kind().fit(drifting, y, groups).shrinkage_ >= 0.7


def test_the_penalty_is_lowered_where_the_generative_fit_is_wrong():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (600, 2))
    y = (np.hypot(*X.T) < 0.8).astype(int)
    model = LLGMN().fit(X, y)
    assert model.regularisation_ <= 0.01
    assert model.score(X, y) > LLGMN(regularisation=np.inf).fit(X, y).score(X, y) + 0.02

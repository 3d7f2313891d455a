import numpy as np
from feature_clouds import clouds
from sklearn.naive_bayes import CategoricalNB

from emgedge.models.classical.bayes_net import PRIOR_COUNT, BayesNet
from emgedge.models.classical.discretisation import bin_edges


def test_edges_lie_where_the_class_changes():
    values, y = np.arange(120.0), np.repeat([0, 1, 2], [60, 40, 20])
    order = np.random.default_rng(0).permutation(120)
    assert bin_edges(values[order], y[order], 8).tolist() == [59.5, 99.5]
    assert bin_edges(values, y, 2).tolist() == [59.5]


def test_an_input_that_tells_nothing_has_one_bin():
    y = np.repeat([0, 1, 2], 100)
    assert len(bin_edges(np.random.default_rng(0).normal(size=300), y, 8)) == 0
    assert len(bin_edges(np.ones(300), y, 8)) == 0


def test_without_links_it_is_categorical_naive_bayes():
    X, y, _ = clouds(distance=1)
    found = np.stack([np.searchsorted(bin_edges(column, y, 8), column) for column in X.T], axis=1)
    expected = CategoricalNB(alpha=PRIOR_COUNT).fit(found, y).predict_proba(found)
    net = BayesNet(structure="naive").fit(X, y)
    np.testing.assert_allclose(net.predict_proba(X), expected, atol=1e-12)


def test_a_chain_is_recovered_with_its_true_posterior():
    """Each bit copies the one before it half the time, and otherwise follows the class."""
    rng, chance = np.random.default_rng(0), np.array([0.2, 0.8])
    y = rng.integers(2, size=20000)
    bits = rng.random((4, len(y))) < chance[y]
    for i in (1, 2, 3):
        bits[i] = np.where(rng.random(len(y)) < 0.5, bits[i - 1], bits[i])
    alone = np.where(bits[..., None], chance, 1 - chance)
    joint = alone[0] * ((alone[1:] + (bits[1:] == bits[:-1])[..., None]) / 2).prod(axis=0)

    X = bits[[2, 0, 3, 1]].T
    net = BayesNet().fit(X, y)
    assert net.layers_[0].parents.tolist() == [-1, 3, 0, 0]
    np.testing.assert_allclose(net.predict_proba(X), joint / joint.sum(1, keepdims=True), atol=0.04)

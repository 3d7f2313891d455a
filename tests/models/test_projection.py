import numpy as np
import pytest
from feature_clouds import clouds
from scipy.linalg import subspace_angles
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from emgedge.models.moments import class_means
from emgedge.models.projection import DiscriminantProjection


def test_the_leading_axes_are_scikit_learns():
    X, y, _ = clouds(classes=4, inputs=7)
    ours = DiscriminantProjection(dimensions=2, shrinkage=0).fit_transform(X, y)
    theirs = LinearDiscriminantAnalysis(n_components=2).fit_transform(X, y)
    assert subspace_angles(ours, theirs).max() < 2e-3


def test_the_within_class_covariance_is_the_identity():
    X, y, _ = clouds(inputs=7)
    Z = DiscriminantProjection(shrinkage=0).fit_transform(X, y)
    within = np.cov((Z - class_means(Z, y)[y]).T, bias=True)
    np.testing.assert_allclose(within, np.eye(5), atol=0.01)


@pytest.mark.parametrize(
    ("classes", "inputs", "kept"), [(2, 9, 4), (7, 9, 8), (11, 20, 10), (11, 3, 3), (30, 20, 16)]
)
def test_default_size(classes, inputs, kept):
    X, y, _ = clouds(classes, inputs, windows=5)
    assert DiscriminantProjection().fit_transform(X, y).shape == (len(y), kept)


def test_a_further_axis_finds_a_difference_in_spread():
    y = np.repeat([0, 1], 500)
    X = np.random.default_rng(0).normal(size=(1000, 6))
    X[:, 1] += 3 * y
    X[:, 4] *= np.where(y, 1.4, 0.3)
    (layer,) = DiscriminantProjection(dimensions=2).fit(X, y).layers_
    assert np.abs(layer.weights).argmax(axis=1).tolist() == [1, 4]

import numpy as np
import pytest
from feature_clouds import clouds
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis

from emgedge.layers.quadratic import Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.models.llgmn import LLGMN


@pytest.mark.parametrize(
    ("shrinkage", "reference"),
    [(0.0, QuadraticDiscriminantAnalysis(tol=0)), (1.0, LinearDiscriminantAnalysis())],
)
def test_the_ends_of_shrinkage_are_qda_and_lda(shrinkage, reference):
    X, y, _ = clouds(windows=1000, distance=0.4)
    ours = LLGMN(shrinkage=shrinkage, regularisation=np.inf).fit(X, y).predict_proba(X)
    assert np.abs(ours - reference.fit(X, y).predict_proba(X)).mean() < 2e-3


def test_components_follow_classes_of_several_clusters():
    rng = np.random.default_rng(0)
    cluster = rng.integers(6, size=300)
    X, y = (cluster + rng.normal(0, 0.1, 300))[:, None], cluster % 2
    mixture = LLGMN(components=3).fit(X, y)
    assert mixture.score(X, y) > 0.99 > 0.8 > LLGMN().fit(X, y).score(X, y)
    assert [type(layer) for layer in mixture.layers_] == [Quadratic, LogSumExp, Softmax]
    centres = np.sort(mixture.layers_[0].centre.reshape(2, 3))
    np.testing.assert_allclose(centres, [[0, 2, 4], [1, 3, 5]], atol=0.05)


def test_more_components_than_windows():
    X, y, _ = clouds(repetitions=1, windows=3)
    assert LLGMN(components=5).fit(X, y).score(X, y) == 1

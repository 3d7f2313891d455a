import numpy as np
import pytest
from feature_clouds import clouds
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB

from emgedge.models.lda import ShrinkageLDA


@pytest.mark.parametrize("classes", [2, 5])
def test_without_shrinkage_it_is_scikit_learns(classes):
    X, y, _ = clouds(classes, distance=0.4)
    X, y = X[15:], y[15:]
    expected = LinearDiscriminantAnalysis(solver="lsqr").fit(X, y).predict_proba(X)
    probabilities = ShrinkageLDA(shrinkage=0).fit(X, y).predict_proba(X)
    np.testing.assert_allclose(probabilities, expected, atol=2e-3)


def test_full_shrinkage_is_naive_bayes_with_shared_variances():
    X, y, _ = clouds(distance=0.4)
    bayes = GaussianNB(var_smoothing=0).fit(X, y)
    bayes.var_[:] = bayes.var_.mean(axis=0)
    probabilities = ShrinkageLDA(shrinkage=1).fit(X, y).predict_proba(X)
    np.testing.assert_allclose(probabilities, bayes.predict_proba(X), atol=1e-9)

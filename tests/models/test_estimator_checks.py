from sklearn.utils.estimator_checks import parametrize_with_checks

from emgedge.models.johnson import JohnsonSUNetwork
from emgedge.models.lda import ShrinkageLDA
from emgedge.models.llgmn import LLGMN
from emgedge.models.projection import DiscriminantProjection


@parametrize_with_checks(
    [
        JohnsonSUNetwork(regularisation=1.0),
        LLGMN(components=2, shrinkage=0.3, regularisation=1.0),
        ShrinkageLDA(),
        DiscriminantProjection(),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)

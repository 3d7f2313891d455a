"""3dc, six people, `train` to `test`, in integers, with no smoothing or rejection."""

from statistics import fmean

import needs
from accuracy import measure
from studies import STUDIES

LEAST_ACCURACY = {"johnson": 0.875, "lda": 0.885, "llgmn": 0.86}
LEAST_AGREEMENT = 0.995


def test_accuracy_and_agreement_with_floats():
    needs.recordings("3dc")
    results = measure(STUDIES["3dc"])
    for model, least in LEAST_ACCURACY.items():
        people = results[model]
        assert len(people) == 6
        assert fmean(person["accuracy"] for person in people) >= least, model
        assert min(person["agreement"] for person in people) >= LEAST_AGREEMENT, model

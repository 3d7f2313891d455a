"""A feature has a `log-` form unless it is declared signed, so the declaration must be true."""

import numpy as np
import pytest
from made_features import front_end

from emgedge.features.definitions import DEFINITIONS


@pytest.mark.parametrize("name", [name for name, d in DEFINITIONS.items() if not d.signed])
def test_a_feature_without_signed_true_is_never_negative(name):
    samples = np.random.default_rng(0).integers(-100, 100, (3000, 1))
    front = front_end(name, 1, 3, 3)
    assert front.vectors(front.signal(samples)).min() >= 0

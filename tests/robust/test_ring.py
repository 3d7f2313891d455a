"""The layout of features round the ring of electrodes."""

import numpy as np
import pytest
from lowered import small_dataset

from emgedge.errors import EmgedgeError
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare
from emgedge.pipeline.ring import ring_columns, turned


@pytest.mark.parametrize("options", [{}, {"features": "envelope,ar:2,burg:2", "normalise": True}])
def test_a_whole_turn_gives_the_features_of_the_turned_signal(options):
    dataset = small_dataset(channels=5)
    front, _ = prepare(dataset, TrainOptions(**options))
    signal = front.signal(dataset.recordings[-1].samples)
    x, columns = front.vectors(signal), ring_columns(front)
    one, two = (front.vectors(np.roll(signal, shift, axis=0)) for shift in (1, 2))
    np.testing.assert_allclose(turned(x, columns, 2), two)
    np.testing.assert_allclose(turned(x, columns, -3), two)
    np.testing.assert_allclose(turned(x, columns, 1.25), 0.75 * one + 0.25 * two, atol=1e-12)


@pytest.mark.parametrize(
    ("channels", "options", "message"),
    [
        (3, {}, "4 channels or more"),
        (5, {"drop_channels": "2"}, "has no log-mav"),
        (5, {"features": "mav,corr"}, "corr is computed from several"),
        (5, {"features": "raw"}, "reads a sequence"),
    ],
)
def test_features_that_form_no_ring_are_refused(channels, options, message):
    front, _ = prepare(small_dataset(channels=channels), TrainOptions(**options))
    with pytest.raises(EmgedgeError, match=message):
        ring_columns(front)

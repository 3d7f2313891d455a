"""Features of a bare signal, with no training in between."""

import numpy as np

from emgedge.features import Context, Filters, Framing, make_features
from emgedge.features.registry import FEATURES
from emgedge.features.sequence import SEQUENCES
from emgedge.pipeline import FrontEnd
from emgedge.pipeline.adc_scaling import AdcScaling

EVERY_FEATURE = ",".join(name for name in FEATURES if name not in SEQUENCES)


def front_end(features, channels, length, hop, *, bits=16, dc_shift=0, noise=2, training=()):
    """At 1 kHz. `noise` is in counts, and `training` holds (samples, channels) to whiten by."""
    adc, ones = AdcScaling(-(1 << bits - 1), (1 << bits - 1) - 1), np.ones(channels)
    framing = Framing(length, hop, adc.fraction)
    signals = [samples.T.astype(float) for samples in training]
    context = Context(1000, framing, 1, noise * ones, 0 * ones, False, 100 * ones, (), signals)
    made = make_features(features, context)
    names = tuple(map(str, range(channels)))
    return FrontEnd(1000, names, adc, Filters(dc_shift), framing, made, 100 * ones)


def in_floats(features, samples, length=200, hop=25):
    front = front_end(features, samples.shape[1], length, hop)
    return front.vectors(front.signal(samples))

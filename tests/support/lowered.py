"""Small trained models, and the integer values of features, for tests of the compiler."""

from functools import cache

import numpy as np

from emgedge.compiler import compile_model
from emgedge.compiler.lowering.front_end import lower_front_end
from emgedge.data import simulate
from emgedge.fixed.program import run_stages
from emgedge.options.training import TrainOptions


@cache
def small_dataset(channels=3, classes=3, seed=0):
    return simulate(channels=channels, classes=classes, repetitions=3, seconds=1.0, seed=seed)


@cache
def small_model(**options):
    return compile_model(small_dataset(), TrainOptions(**options))


def both_features(front, samples, *, direct_lattice=False):
    """The feature vectors of one recording: in floats, and from the integer stages."""
    floats = front.vectors(front.signal(samples))
    plan, vector = lower_front_end(front, floats, direct_lattice=direct_lattice)
    plan.finish()
    builder = plan.builder
    signal = builder.filter.run(front.adc.counts(samples))
    values = run_stages(builder.stages, builder.windows, signal)
    columns = [values[s.tensor][:, s.index] * s.step + s.zero for s in vector.sources]
    return floats, np.stack(columns, axis=1)

"""All parts of --robust together, with --learn, for each model that takes them."""

import numpy as np
import pytest
from lowered import small_dataset
from sanitized import assert_safe_and_exact

import emgedge
from emgedge.fixed.robust.status import Reason
from emgedge.options.training import ROBUST_PARTS

CHANNELS, DEAD = 6, 4
EVERY_PART = ",".join(ROBUST_PARTS)


def trained(model):
    dataset = small_dataset(channels=CHANNELS, classes=4)
    param = ["updates=200"] * (model == "mlp")
    return dataset, emgedge.train(dataset, model=model, param=param, robust=EVERY_PART, learn=True)


def turned_and_then_dead(dataset):
    """The recordings three times: as they are, turned by two electrodes, and with one dead too."""
    recordings = sorted(dataset.recordings, key=lambda r: (r.repetitions[0], r.labels[0]))
    samples = np.vstack([r.samples for r in recordings])
    turned = np.roll(samples, 2, axis=1)
    dead = turned * (np.arange(CHANNELS) != DEAD)
    truth = np.concatenate([r.labels for r in recordings] * 3)
    return np.vstack([samples, turned, dead]), truth


@pytest.mark.parametrize("name", ["johnson", "llgmn", "lda", "logistic", "mlp"])
def test_it_decides_with_a_turned_armband_and_a_dead_channel(name):
    dataset, model = trained(name)
    samples, truth = turned_and_then_dead(dataset)
    decisions = model.predict(samples)
    within = truth[decisions.sample] == truth[decisions.sample - model.program.window + 1]
    late = within & (decisions.sample > 0.7 * len(samples))
    assert np.mean(decisions.label[late] == truth[decisions.sample[late]]) > 0.75
    assert set(decisions.channel[late]) == {DEAD}
    assert set(decisions.reason[late]) <= {Reason.NONE, Reason.UNKNOWN}
    assert np.median(decisions.turn[late]) == 2 * 256
    assert np.mean(decisions.label == model.predict_float(samples).label) > 0.95


def test_the_c_is_safe_and_the_chip_gives_the_same_bits():
    dataset, model = trained("johnson")
    samples, _ = turned_and_then_dead(dataset)
    assert_safe_and_exact(model.program, [model.counts(samples)])
    emgedge.build(model, "out", board="cortex-m4")
    checked = emgedge.verify("out", dataset, on="emulator")
    assert checked["mismatches"] == 0 < checked["values_compared"]

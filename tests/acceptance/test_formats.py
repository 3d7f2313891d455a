"""Volts, an envelope and unsigned counts go to verified firmware, and match scikit-learn."""

import needs
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import emgedge
from emgedge.data.loading import load
from emgedge.data.splits import hold_out
from emgedge.options.data import DataOptions

SETS = {
    "khushaba": DataOptions("EMG-S{subject}/{label}{rep}.csv.gz", ("subject=1",), rate=4000),
    "ninapro-db1": DataOptions(rate=100),
    "formats/opensignals": DataOptions(),
}


def baseline_windows(dataset, envelope):
    """Windows of 200 ms every 100 ms: log MAV and log WL, and for raw EMG also ZC and SSC."""
    length, rows, labels = round(dataset.rate / 5), [], []
    for recording in dataset.recordings:
        x = sliding_window_view(recording.samples.astype(float), length, axis=0)[:: length // 2]
        x = x if envelope else x - x.mean(axis=2, keepdims=True)
        steps = np.diff(x)
        features = [np.log(np.abs(y).mean(axis=2) + 1e-4 * envelope) for y in (x, steps)]
        if not envelope:
            features += [(y[..., 1:] * y[..., :-1] < 0).sum(axis=2) for y in (x, steps)]
        rows.append(np.hstack(features))
        labels.append(recording.labels[length // 2 :: length // 2][: len(x)])
    return np.vstack(rows), np.concatenate(labels)


@pytest.mark.parametrize("name", SETS)
def test_verified_firmware_within_two_points_of_scikit_learn(name):
    train, test = hold_out(load(needs.recordings(name), SETS[name]))
    envelope = name == "ninapro-db1"
    assert emgedge.inspect(train)["envelope"] == envelope
    peer = LinearDiscriminantAnalysis().fit(*baseline_windows(train, envelope))
    baseline = peer.score(*baseline_windows(test, envelope))

    model = emgedge.train(train)
    scores = emgedge.evaluate(model, test)
    accuracy = scores["accuracy"]
    print(f"{name}: {accuracy:.1%} in integers, {baseline:.1%} with scikit-learn")
    assert accuracy >= baseline - 0.02
    assert scores["agreement"] >= 0.99  # khushaba is so oversampled that rounding shows

    emgedge.build(model, "out")
    checked = emgedge.verify("out", test, on="emulator")
    assert checked["mismatches"] == 0 < checked["values_compared"]

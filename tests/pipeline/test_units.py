"""Counts, volts, offsets and envelopes all train."""

from dataclasses import replace

import numpy as np
import pytest
from lowered import small_dataset, small_model
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import emgedge
from emgedge.compiler.compatibility import conform
from emgedge.data import simulate
from emgedge.data.envelope import is_envelope
from emgedge.data.splits import hold_out


def changed(dataset, change, step=1):
    recordings = tuple(
        replace(
            r,
            samples=change(r.samples)[::step],
            labels=r.labels[::step],
            repetitions=r.repetitions[::step],
        )
        for r in dataset.recordings
    )
    return replace(dataset, recordings=recordings, rate=dataset.rate / step)


def smoothed(x):
    return uniform_filter1d(np.abs(x - x.mean(axis=0)), 200, axis=0)


def log_levels(dataset):
    """The mean of each window of 4 samples, every 2, and its class."""
    means = [
        sliding_window_view(r.samples, 4, axis=0)[::2].mean(axis=2) for r in dataset.recordings
    ]
    labels = [r.labels[: len(x)] for r, x in zip(dataset.recordings, means, strict=True)]
    return np.log(np.vstack(means)), np.concatenate(labels)


UNITS = {
    "unsigned": lambda x: x + np.int32(2048),
    "volts": lambda x: x * 1e-6,
    "on an offset": lambda x: x * 0.01 + 50_000,
}


@pytest.mark.parametrize("unit", UNITS)
def test_the_unit_changes_no_decision(unit):
    dataset = changed(small_dataset(), UNITS[unit])
    assert not is_envelope(dataset)
    found = emgedge.predict(emgedge.train(dataset, model="lda"), dataset)["label"]
    assert found == emgedge.predict(small_model(model="lda"), small_dataset())["label"]


def test_offsets_that_crowd_out_the_signal_are_reported(caplog):
    emgedge.train(changed(small_dataset(), lambda x: x * 0.001 + [2000, 0, -800]), model="lda")
    assert "Offsets or spikes take up the range" in caplog.text


@pytest.mark.parametrize(
    "change",
    [lambda x: smoothed(x) / 200, lambda x: (smoothed(x) * 100).clip(0, 65535).astype(np.int32)],
    ids=["volts", "16-bit counts"],
)
def test_an_envelope_logged_at_10_hz_needs_no_options(change, caplog):
    raw = simulate(channels=3, classes=3, repetitions=4, seconds=4)
    train, test = hold_out(changed(raw, change, step=100))
    model = emgedge.train(train)
    assert (model.program.window, model.pipeline.front.filters.dc_shift, model.offset) == (4, 0, 0)
    peer = LinearDiscriminantAnalysis().fit(*log_levels(train))
    assert emgedge.evaluate(model, test)["accuracy"] >= peer.score(*log_levels(test)) - 0.02
    assert "mean little" not in caplog.text
    conform(model, changed(raw, lambda x: x + np.int32(2048), step=100))
    assert "looks like raw EMG" in caplog.text

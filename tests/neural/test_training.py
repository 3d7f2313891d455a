"""The networks learn what only they can, and the same each time."""

import io
import sys

import numpy as np
import pytest
from feature_clouds import clouds

from emgedge.errors import EmgedgeError
from emgedge.layers import forward
from emgedge.models.fitting import fit_model
from emgedge.models.neural.lstm import LSTM
from emgedge.models.neural.progress import counted
from emgedge.models.neural.rllgmn import RLLGMN
from emgedge.records import encode

STEPS = 24


def bursts(seed, gains=(1, 1, 1)):
    """Three classes, each of which is louder on its own channel."""
    y = np.arange(150) % 3
    x = np.random.default_rng(seed).normal(size=(150, STEPS, 3)) * (1 + 1.5 * np.eye(3))[y, None]
    return (x * gains).reshape(150, -1), y


@pytest.mark.parametrize("cell", ["tanh", "peephole"])
def test_an_lstm_learns_the_order_of_events(cell):
    y = np.arange(200) % 2
    X = np.array([[1, 0, -1, 0], [-1, 0, 1, 0]])[y] + np.random.default_rng(0).normal(
        0, 0.2, (200, 4)
    )
    model = LSTM(steps=4, hidden=4, cell=cell, updates=150, learning_rate=0.05)
    assert model.fit(X[:100], y[:100]).score(X[100:], y[100:]) > 0.95


def test_only_states_tell_slow_changes_from_fast_ones():
    random, y = np.random.default_rng(0), np.arange(200) % 2
    phase = (np.arange(32) + random.integers(16, size=(200, 1))) // np.where(y, 1, 8)[:, None]
    X = random.normal(size=phase.shape) * np.where(phase % 2, 10, 1)
    models = (RLLGMN(steps=32, states=k, components=3 - k, updates=30) for k in (1, 2))
    scores = [model.fit(X[:100], y[:100]).score(X[100:], y[100:]) for model in models]
    assert scores[0] < 0.7 and scores[1] > 0.9


@pytest.mark.parametrize("name", ["llgmn", "rllgmn"])
def test_terminal_learning_lowers_the_loss(name):
    X, y, groups = clouds(distance=0.5)
    losses = []
    for updates in (0, 30):
        params = ("learning=terminal", "components=2", f"updates={updates}")
        shares = forward(fit_model(name, X, y, groups, params=params), X)
        losses.append(-np.log(shares[np.arange(len(y)), y]).mean())
    assert losses[1] < 0.9 * losses[0]


@pytest.mark.parametrize("name", ["mlp", "lstm", "rllgmn"])
def test_the_seed_decides_the_bytes_and_a_dead_channel_is_ignored(name):
    X, y = bursts(0, gains=(1, 0, 1))
    fits, stored = [], []
    for seed in (1, 1, 2):
        fits.append(fit_model(name, X, y, None, params=("updates=5",), seed=seed, steps=STEPS))
        encode(fits[-1], arrays := [])
        stored.append(b"".join(array.tobytes() for array in arrays))
    assert stored[0] == stored[1] != stored[2]
    np.testing.assert_allclose(forward(fits[0], bursts(0)[0]), forward(fits[0], X), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("mlp", {"params": ("hidden=50,",)}, "hidden cannot be ''"),
        ("mlp", {"params": ("activation=step",)}, "one of sigmoid, tanh, relu"),
        ("lstm", {"project": "pca"}, "Leave out --project"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(EmgedgeError, match=message):
        fit_model(name, *bursts(0), None, steps=STEPS, **options)


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_in_a_terminal(terminal, monkeypatch):
    stream = io.StringIO()
    monkeypatch.setattr(stream, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    assert list(counted(3, "Training")) == [0, 1, 2]
    assert ("Training" in stream.getvalue()) == terminal

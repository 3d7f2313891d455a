"""`--robust effort`: training on copies of the recordings at a weaker and a stronger effort.

A copy scales the power above the resting floor. It is made from the filtered signal, so it serves
any list of features.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.envelope import is_envelope
from emgedge.data.recording import Dataset
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.layers.quadratic import JohnsonScores, Quadratic
from emgedge.layers.softmax import LogSumExp
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import resting_class, window_signals
from emgedge.pipeline.table import Table, tabulate

GAINS = (0.4, 1.5)
"""The amplitude of each simulated effort, relative to the recorded one."""
EFFORTS = 1 + len(GAINS)
PENALTIES = {"johnson": 6.0, "llgmn": 6.0, "lda": 6.0, "mlp": 1.0}
"""The models that fit one sub-class per gesture and effort, and what a simulated effort loses from
its natural-log score. Without that, weak copies take windows from rest and from quiet gestures.
Generative scores are overconfident, so they lose more. Other models take copies as more windows."""


@dataclass(frozen=True, eq=False)
class _Floor:
    """The part of the signal that does not change with effort, in counts."""

    baseline: FloatArray
    """(channels, 1)"""
    noise: FloatArray
    """(channels, samples), about the baseline."""

    def at_effort(self, signal: FloatArray, gain: float, window: int) -> FloatArray:
        """`signal` with `gain` times its amplitude above the floor."""
        from scipy.ndimage import uniform_filter1d

        x = signal - self.baseline
        if gain < 1:  # Putting back the lost noise also moves the spectrum towards that of rest.
            noise = self.noise.take(np.arange(x.shape[1]), axis=1, mode="wrap")
            return np.asarray(self.baseline + gain * x + np.sqrt(1 - gain**2) * noise)
        power, floor = uniform_filter1d(x**2, window), (self.noise**2).mean(axis=1, keepdims=True)
        resting = np.divide(floor, power, out=np.ones_like(x), where=power > floor)
        return np.asarray(self.baseline + x * np.sqrt(gain**2 - (gain**2 - 1) * resting))


def with_efforts(front: FrontEnd, table: Table, dataset: Dataset, rest: str | None) -> Table:
    """`table`, followed by a copy of it at each simulated effort. Rest is copied unchanged."""
    signals = [front.signal(recording.samples) for recording in dataset.recordings]
    resting = resting_class(front, table, signals, rest)
    floor = _measure_floor(front, table, signals, resting, envelope=is_envelope(dataset))
    copies = [table.x]
    for gain in GAINS:
        scaled = (floor.at_effort(signal, gain, front.framing.length) for signal in signals)
        copy = tabulate(front, dataset, scaled).x
        copies.append(np.where((table.y == resting)[:, None], table.x, copy))
    return replace(
        table.rows(np.tile(np.arange(len(table.y)), EFFORTS)),
        x=np.vstack(copies),
        efforts=np.repeat(np.arange(EFFORTS), len(table.y)),
    )


def _measure_floor(
    front: FrontEnd,
    table: Table,
    signals: Sequence[FloatArray],
    resting: int | None,
    *,
    envelope: bool,
) -> _Floor:
    """From the quieter half of rest, whose other half may hold the ends of gestures."""
    if resting is None:
        mean = sum(x.sum(axis=1) for x in signals) / sum(x.shape[1] for x in signals)
        silence = np.zeros((len(front.channels), 1))
        return _Floor(silence if envelope else silence + np.reshape(mean, (-1, 1)), silence)
    windows = window_signals(front, table, signals, resting)
    power = (windows[:, front.used_channels] ** 2).mean(axis=(1, 2))
    quiet = np.hstack(list(windows[power <= np.median(power)]))
    baseline = quiet.mean(axis=1, keepdims=True)
    return _Floor(baseline, quiet - baseline)


def subclasses(table: Table) -> Array:
    """One class per gesture and effort. Those of a gesture are neighbours."""
    assert table.efforts is not None
    return np.asarray(table.y * EFFORTS + table.efforts)


def subclass_options(options: TrainOptions) -> TrainOptions:
    """Without `--param`, a quadratic model's sub-classes share one covariance, which is LDA.

    A copy keeps the recorded shape and a real effort does not, which held-out copies cannot show.
    """
    shared = options.model in ("johnson", "llgmn") and not options.param
    return replace(options, model="lda") if shared else options


def merged(layers: tuple[Layer, ...], penalty: float) -> tuple[Layer, ...]:
    """A classifier of `subclasses` as one of gestures."""
    *before, scores, softmax = layers
    components = 1
    if isinstance(scores, LogSumExp):
        components, scores = scores.size, before.pop()
    assert isinstance(scores, Affine | Quadratic | JohnsonScores)
    simulated = np.arange(len(scores.bias)) // components % EFFORTS > 0
    scores = replace(scores, bias=scores.bias - penalty * simulated)
    return *before, scores, LogSumExp(components * EFFORTS), softmax

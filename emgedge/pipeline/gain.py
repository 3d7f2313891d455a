"""How each feature changes when the signal is multiplied by a gain."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import BoolArray, FloatArray
from emgedge.pipeline.front_end import FrontEnd

_PROBE_WINDOWS = 16
_PROBE_COUNTS = 1e5
"""So loud that thresholds, resting levels and the padding of logarithms play no part."""
_FLOOR = 1e-3
"""Of a feature's largest value. Added before the logarithm, so that silence has one."""


@dataclass(frozen=True, eq=False)
class GainLaw:
    """A gain g turns the column x into x g^degree + slope ln g. Most columns have neither."""

    degree: FloatArray
    slope: FloatArray
    amplitudes: BoolArray
    """The columns that measure amplitude: those with a slope, and positive ones with a degree."""

    @staticmethod
    def of(front: FrontEnd) -> "GainLaw":
        """Measured on noise at three amplitudes, so it serves any list of features."""
        shape = len(front.channels), front.framing.length + _PROBE_WINDOWS * front.framing.hop
        noise = np.random.default_rng(0).normal(0, _PROBE_COUNTS, shape)
        once, twice, fourfold = (front.vectors(gain * noise) for gain in (1, 2, 4))
        first, second = np.abs(twice - once).mean(axis=0), np.abs(fourfold - twice).mean(axis=0)
        changes = np.minimum(first, second) > 0.01 * np.abs(once).mean(axis=0)
        degree = np.log2(np.divide(second, first, out=np.ones_like(first), where=changes)).round(1)
        slope = np.where(changes & (degree == 0), (twice - once).mean(axis=0) / np.log(2), 0)
        slope = slope.round(2)
        return GainLaw(degree, slope, (slope > 0) | ((degree > 0) & (once > 0).all(axis=0)))

    def scaled(self, x: FloatArray, gain: float | FloatArray) -> FloatArray:
        """Feature vectors as they would be for `gain` times the signal."""
        return np.asarray(x * gain**self.degree + self.slope * np.log(gain))

    def log_amplitudes(self, x: FloatArray) -> FloatArray:
        """(rows, columns), in which a gain g adds ln g to the `amplitudes`. The others stay."""
        powers, logs = self.amplitudes & (self.degree > 0), np.array(x, np.float64)
        floor = _FLOOR * np.abs(x[:, powers]).max(axis=0) + 1e-30
        logs[:, powers] = np.log(np.maximum(x[:, powers], 0) + floor)
        return np.asarray(logs / np.where(self.amplitudes, self.degree + self.slope, 1))

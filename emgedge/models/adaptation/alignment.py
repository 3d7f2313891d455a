"""The gain or offset per feature that maps the pretraining subjects onto a new wearer."""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.layers.markov import Markov
from emgedge.models.adaptation.class_moments import ClassMoments
from emgedge.models.moments import class_means

MAX_GAIN = 1e6


@dataclass(frozen=True)
class Alignment:
    """wearer's feature = gain * pretrained feature + offset, the same at every time step."""

    gain: FloatArray
    offset: FloatArray

    @staticmethod
    def of_amplitudes(gain: FloatArray, *, logarithmic: bool) -> "Alignment":
        if logarithmic:
            return Alignment(np.ones_like(gain), np.log(gain))
        return Alignment(gain, np.zeros_like(gain))

    @staticmethod
    def between(
        pretrained: ClassMoments, X: FloatArray, y: Array, proportional: BoolArray, steps: int = 1
    ) -> "Alignment":
        """Estimate it from class means. `proportional` features get a gain, the others an offset.

        The estimate is shrunk towards no change as far as the classes disagree, after James and
        Stein (1961), since a shift in one gesture may not hold for the others.
        """
        recorded, ranks = np.unique(y, return_inverse=True)
        if len(recorded) < 2:
            return Alignment(np.ones(X.shape[1]), np.zeros(X.shape[1]))
        own, theirs = (
            means.reshape(len(recorded), steps, -1).mean(axis=1)
            for means in (class_means(X, ranks), pretrained.means[recorded])
        )
        width, new, old = own.shape[1], own.mean(axis=0), theirs.mean(axis=0)
        scaled = proportional[:width] & (own >= 0).all(axis=0) & (new > 0) & (old > 0)
        ratio = np.divide(new, old, out=np.ones(width), where=scaled).clip(1 / MAX_GAIN, MAX_GAIN)

        # A gain explains strong and weak classes alike, so only its residual counts as variance.
        spread = np.where(pretrained.spread > 0, pretrained.spread, np.inf)[:width]
        shared = np.where(scaled, old * np.log(ratio), new - old) / spread
        variance = ((own / ratio - theirs) / spread).var(axis=0, ddof=1).sum() / len(recorded)
        shrinkage_factor = max(1 - variance / max((shared**2).sum(), 1e-300), 0.0)
        offset = np.where(scaled, 0, shrinkage_factor * (new - old))
        return Alignment(np.tile(ratio**shrinkage_factor, steps), np.tile(offset, steps))

    def moments(self, pretrained: ClassMoments) -> ClassMoments:
        """The pretrained class moments, mapped onto the wearer."""
        means = pretrained.means * self.gain + self.offset
        return replace(pretrained, means=means, spread=pretrained.spread * self.gain)

    def inverse(self, X: FloatArray) -> FloatArray:
        """Map the wearer's features back onto the pretraining subjects."""
        return (X - self.offset) / self.gain

    def recurrence(self, pretrained: Markov) -> Markov:
        """The R-LLGMN layer that scores the wearer's features as `pretrained` scores its own."""
        gain, offset = self.gain[: pretrained.width], self.offset[: pretrained.width]
        units = replace(
            pretrained.units,
            centre=pretrained.units.centre * gain + offset,
            matrix=pretrained.units.matrix / np.outer(gain, gain),
            linear=pretrained.units.linear / gain,
            bias=pretrained.units.bias - np.log(gain).sum(),
        )
        return replace(pretrained, units=units)

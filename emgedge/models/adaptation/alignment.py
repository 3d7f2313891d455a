"""What all of a wearer's gestures share: a gain or an offset in each feature."""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.layers.markov import Markov
from emgedge.models.adaptation.class_moments import ClassMoments
from emgedge.models.moments import class_means

MAX_GAIN = 1e6


@dataclass(frozen=True)
class Alignment:
    """wearer's feature = gain * prior's feature + offset. The steps of a sequence are alike."""

    gain: FloatArray
    offset: FloatArray

    @staticmethod
    def of_amplitudes(gain: FloatArray, *, logarithmic: bool) -> "Alignment":
        if logarithmic:
            return Alignment(np.ones_like(gain), np.log(gain))
        return Alignment(gain, np.zeros_like(gain))

    @staticmethod
    def between(
        prior: ClassMoments, X: FloatArray, y: Array, proportional: BoolArray, steps: int = 1
    ) -> "Alignment":
        """From the means of the classes in `y`. `proportional` features get the gain.

        The estimate is shrunk as far as the classes disagree (after James and Stein), since what
        one gesture shows may hold for that gesture alone.
        """
        shown, ranks = np.unique(y, return_inverse=True)
        if len(shown) < 2:
            return Alignment(np.ones(X.shape[1]), np.zeros(X.shape[1]))
        own, theirs = (
            means.reshape(len(shown), steps, -1).mean(axis=1)
            for means in (class_means(X, ranks), prior.means[shown])
        )
        width, new, old = own.shape[1], own.mean(axis=0), theirs.mean(axis=0)
        scaled = proportional[:width] & (own >= 0).all(axis=0) & (new > 0) & (old > 0)
        ratio = np.divide(new, old, out=np.ones(width), where=scaled).clip(1 / MAX_GAIN, MAX_GAIN)

        # Loud and quiet classes agree on a gain, so only what the gain leaves counts against it.
        spread = np.where(prior.spread > 0, prior.spread, np.inf)[:width]
        shared = np.where(scaled, old * np.log(ratio), new - old) / spread
        doubt = ((own / ratio - theirs) / spread).var(axis=0, ddof=1).sum() / len(shown)
        trust = max(1 - doubt / max((shared**2).sum(), 1e-300), 0.0)
        offset = np.where(scaled, 0, trust * (new - old))
        return Alignment(np.tile(ratio**trust, steps), np.tile(offset, steps))

    def moments(self, prior: ClassMoments) -> ClassMoments:
        """As they would be on the wearer."""
        means = prior.means * self.gain + self.offset
        return replace(prior, means=means, spread=prior.spread * self.gain)

    def undone(self, X: FloatArray) -> FloatArray:
        """The wearer's features as the prior's people would give them."""
        return (X - self.offset) / self.gain

    def recurrence(self, prior: Markov) -> Markov:
        """The one that scores the wearer's features as `prior` scores those of its people."""
        gain, offset = self.gain[: prior.width], self.offset[: prior.width]
        units = replace(
            prior.units,
            centre=prior.units.centre * gain + offset,
            matrix=prior.units.matrix / np.outer(gain, gain),
            linear=prior.units.linear / gain,
            bias=prior.units.bias - np.log(gain).sum(),
        )
        return replace(prior, units=units)

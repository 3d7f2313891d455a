"""The turn and the gain by which one person's signals differ from those of others."""

import math
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.features.sequence import Steps
from emgedge.layers.affine import Affine
from emgedge.models.adaptation import ClassMoments
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.gain import GainLaw
from emgedge.pipeline.ring import FEWEST_CHANNELS, ring_columns, turned
from emgedge.records import Record

STEP = 0.25
"""Between the turns that are tried, in electrodes."""
CLEAR = 0.7
"""Evidence is clear if it leaves less than this fraction of the mismatch."""
FEWEST_CLASSES = 3
"""With fewer, a mirror image or an undeclared ring can match by chance."""
MAX_GAIN = 1e3


@dataclass(frozen=True, eq=False)
class Placement(Record, kind="adaptation.placement"):
    """A person's signals are the common ones mirrored, then turned, then times the gain."""

    turn: float = 0.0
    """In electrodes, towards higher channels."""
    gain: float = 1.0
    mirrored: bool = False
    """Whether the channels run the other way round the limb."""

    def __str__(self) -> str:
        turn = f"a turn of {self.turn:+g} electrodes" if self.turn else "no turn"
        return f"{'the mirror image, ' * self.mirrored}{turn} and a gain of {self.gain:.3g}"


@dataclass(frozen=True, eq=False)
class Armband:
    """Moves a front end's feature vectors between a person's placement and the common one."""

    law: GainLaw
    ring: Array | None
    """As `ring_columns` gives them; None if the features cannot be turned."""

    @staticmethod
    def of(front: FrontEnd) -> "Armband":
        law, channels = GainLaw.of(front), len(front.channels)
        if front.steps > 1 and isinstance(front.features[0], Steps):
            whole = front.keep is None and channels >= FEWEST_CHANNELS
            return Armband(law, np.arange(len(law.slope)).reshape(-1, channels) if whole else None)
        try:
            return Armband(law, ring_columns(front))
        except EmgedgeError:
            return Armband(law, None)

    def estimate(self, common: FloatArray, own: FloatArray, *, declared: bool) -> Placement:
        """From the means of the same classes, each (classes, columns).

        Unless the ring is `declared`, the channels may lie anyhow, so a turn needs clear evidence.
        """
        common, own = self.law.log_amplitudes(common), self.law.log_amplitudes(own)
        excess = (own - common)[:, self.law.amplitudes]
        gain = float(np.exp(excess.mean()).clip(1 / MAX_GAIN, MAX_GAIN)) if excess.size else 1.0
        if self.ring is None:
            return Placement(gain=gain)
        half = self.ring.shape[1] / 2
        turns = sorted(np.arange(half, -half, -STEP).tolist(), key=abs)
        plain, mirror = (
            np.array([self.mismatch(self._placed(common, t, flipped), own) for t in turns])
            for flipped in (False, True)
        )
        enough = len(own) >= FEWEST_CLASSES
        mirrored = bool(enough and mirror.min() < CLEAR * plain.min())
        errors = mirror if mirrored else plain
        # A flat pattern, such as that of rest, fits every turn about equally well.
        clear = errors.min() < CLEAR * errors.mean()
        if not declared:
            clear = clear and enough and errors.min() < CLEAR * plain[0]
        return Placement(turns[errors.argmin()], gain, mirrored) if clear else Placement(gain=gain)

    def mismatch(self, one: FloatArray, other: FloatArray) -> float:
        """Between patterns of `log_amplitudes` round the ring, whatever each class's effort."""
        assert self.ring is not None
        amplitudes = self.law.amplitudes[self.ring[:, 0]]
        rows = self.ring[amplitudes] if amplitudes.any() else self.ring
        return float((one - other)[:, rows].var(axis=2).mean())

    def to_common(self, x: FloatArray, placement: Placement) -> FloatArray:
        x = self._placed(self.law.scaled(x, 1 / placement.gain), -placement.turn, False)
        return self._placed(x, 0, placement.mirrored)

    def layer_to_common(self, placement: Placement) -> Affine:
        columns = len(self.law.slope)
        images = self.to_common(np.eye(columns + 1, columns), placement)
        return Affine((images[:-1] - images[-1]).T, images[-1])

    def moments(self, common: ClassMoments, placement: Placement) -> ClassMoments:
        """The class moments as they would be for that person."""
        means = self._placed(common.means, placement.turn, placement.mirrored)
        # Interpolating the features would also average their noise, which a real turn does not.
        whole, covariance = math.floor(placement.turn), np.zeros(common.correlation.shape)
        fraction, columns = placement.turn - whole, np.arange(len(covariance), dtype=np.float64)
        for turn, weight in ((whole, 1 - fraction), (whole + 1, fraction)):
            order = self._placed(columns, turn, placement.mirrored).astype(int)
            covariance += weight * common.covariance[np.ix_(order, order)]
        spread = np.sqrt(covariance.diagonal())
        divisor = np.where(spread > 0, spread, np.inf)
        return replace(
            common,
            means=self.law.scaled(means, placement.gain),
            spread=spread * placement.gain**self.law.degree,
            correlation=(covariance / np.outer(divisor, divisor)).astype(np.float32),
        )

    def _placed(self, x: FloatArray, turn: float, mirrored: bool) -> FloatArray:
        return x if self.ring is None else placed(x, self.ring, turn, mirrored=mirrored)


def placed(x: FloatArray, ring: Array, turn: float, *, mirrored: bool) -> FloatArray:
    """As `turned`, after reversing the order of the channels if `mirrored`."""
    if mirrored:
        order = np.arange(x.shape[-1])
        order[ring] = ring[:, ::-1]
        x = x[..., order]
    return turned(x, ring, turn)

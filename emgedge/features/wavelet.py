"""The energy at each level of each channel's discrete wavelet transform.

The transform is that of Mallat, "A Theory for Multiresolution Signal Decomposition" (1989), with
symmetric extension. The filters are those of Daubechies, "Ten Lectures on Wavelets" (1992).
"""

import math
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Context, Framing
from emgedge.features.magnitude import Magnitude
from emgedge.fixed.features.wavelet import MAX_LEVELS

DEFAULT_WAVELET, DEFAULT_LEVELS = "db4", 4

_OUTSIDE = {2: [], 3: [], 4: [1], 5: [0], 6: [0, 2], 7: [0], 8: [1, 3]}
"""For each symlet, which of the zeros in `low_pass` lie outside the unit circle."""
WAVELETS: dict[str, tuple[int, list[int]]] = {
    "haar": (1, []),
    **{f"db{moments}": (moments, []) for moments in range(1, 9)},
    **{f"sym{moments}": (moments, outside) for moments, outside in _OUTSIDE.items()},
}


def low_pass(wavelet: str) -> FloatArray:
    """The scaling filter, by spectral factorisation of Daubechies' polynomial in sin^2(w / 2)."""
    moments, outside = WAVELETS[wavelet]
    roots = np.roots([math.comb(moments - 1 + k, k) for k in reversed(range(moments))])
    roots = np.sort_complex(roots[roots.imag >= 0])
    cosines = 1 - 2 * roots
    zeros = cosines + np.sqrt(cosines**2 - 1)
    zeros = np.where(np.abs(zeros) < 1, zeros, 1 / zeros)
    zeros[outside] = 1 / zeros[outside]
    taps = np.poly([*[-1] * moments, *zeros, *zeros[roots.imag > 0].conj()]).real
    return np.asarray(taps * math.sqrt(2) / taps.sum())


@dataclass(frozen=True, eq=False)
class WaveletEnergies(Magnitude, kind="feature.wavelet-energies"):
    """The sum of the squared details of each level, and then that of the last approximation."""

    wavelet: str
    levels: int

    def __post_init__(self) -> None:
        if self.wavelet not in WAVELETS or self.levels not in range(1, MAX_LEVELS + 1):
            raise ValueError(
                f"needs a wavelet (haar, db1 to db8, sym2 to sym8), from 1 to {MAX_LEVELS} levels, "
                "or both, as in sym4:3"
            )

    @staticmethod
    def parse(log: bool, context: Context, text: str | None) -> "WaveletEnergies":
        """`text` is such as `db2`, `3` or `db2:3`."""
        parts = [] if text is None else text.split(":")
        levels = int(parts.pop()) if parts and parts[-1].isdecimal() else DEFAULT_LEVELS
        return WaveletEnergies(log, ":".join(parts) if parts else DEFAULT_WAVELET, levels)

    @property
    def name(self) -> str:
        return "dwt"

    @property
    def parts(self) -> list[str]:
        details = (f"d{level + 1}" for level in range(self.levels))
        return [f"{self.wavelet}-{part}" for part in (*details, f"a{self.levels}")]

    @property
    def filters(self) -> FloatArray:
        """[taps][2]: the low-pass and the high-pass, in the order of the samples that they meet."""
        low = low_pass(self.wavelet)
        return np.stack([low, low[::-1] * np.resize([1, -1], len(low))], axis=1)

    def values(self, x: FloatArray) -> FloatArray:
        filters, energies = self.filters, []
        margin = len(filters) - 1
        for _ in range(self.levels):
            extended = np.pad(x, ((0, 0), (0, 0), (margin - 1, margin)), "symmetric")
            inputs = np.lib.stride_tricks.sliding_window_view(extended, margin + 1, axis=2)
            x, detail = np.moveaxis(inputs[:, :, ::2] @ filters, 3, 0)
            energies.append((detail * detail).sum(axis=2))
        return np.stack([*energies, (x * x).sum(axis=2)], axis=2)

    def floor(self, framing: Framing) -> float:
        return 4.0**-framing.fraction

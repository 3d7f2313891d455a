"""The L-scale of each channel: the second L-moment of Hosking, "L-Moments" (1990).

Phinyomark, Khushaba and Scheme, "Feature Extraction and Selection for Myoelectric Control Based on
Wearable EMG Sensors" (2018), build the groups LS4 and LS9 on it.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Framing
from emgedge.features.magnitude import Magnitude


@dataclass(frozen=True, eq=False)
class LScale(Magnitude, kind="feature.l-scale"):
    """Half the mean of |x[i] - x[j]| over all pairs of samples."""

    @property
    def name(self) -> str:
        return "ls"

    def values(self, x: FloatArray) -> FloatArray:
        n = x.shape[2]
        weights = 2.0 * np.arange(n)[:, None] - (n - 1)
        return np.asarray(np.sort(x) @ weights / (n * (n - 1)))

    def floor(self, framing: Framing) -> float:
        return 2.0**-framing.fraction / framing.length

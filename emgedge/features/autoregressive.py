"""Autoregressive (AR) features of each channel: reflection, AR or cepstral coefficients."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.features.burg import burg, cepstrum, reflection_to_lpc, yule_walker
from emgedge.windowing import window_batches


@dataclass(frozen=True, eq=False)
class Autoregressive(Feature, kind="feature.autoregressive"):
    order: int
    method: str = "burg"
    """`burg`, `yule-walker`, or `lattice`: Burg's, run on the chip as the direct lattice."""
    form: str = "k"
    """`k` for reflection coefficients, `a` for AR coefficients, `c` for the cepstrum."""

    @property
    def shortest_window(self) -> int:
        return self.order + 1

    def columns(self, channels: int) -> list[Column]:
        names = [f"{self.method}-{self.form}{m + 1}" for m in range(self.order)]
        return [Column(name, (c,)) for c in range(channels) for name in names]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        method = yule_walker if self.method == "yule-walker" else burg
        batches = window_batches(signal, framing.length, framing.hop)
        # The higher coefficients of a smooth signal describe little but its rounding.
        k = np.concatenate([method(framing.on_grid(x), self.order) for x in batches])
        values = k if self.form == "k" else reflection_to_lpc(k)
        return (cepstrum(values) if self.form == "c" else values).reshape(
            -1, len(signal) * self.order
        )

"""The FFT of a real window, in 32 bits with Q15 twiddle factors.

Even and odd samples make one complex sequence of half the size. It goes through radix-4 decimation
in time, and a last pass splits the result.
"""

import math
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift
from emgedge.fixed.arithmetic.products import mul_short, short_words
from emgedge.fixed.ranges import require, require_fit, require_table, require_within
from emgedge.fixed.stage import Constants

_TWIDDLE_ROUNDING = 3
"""Bounds the magnitude of a product's error: two halves, doubled, in each of its two parts."""


def cosines_q15(size: int) -> Array:
    wave: Array = np.rint(32768 * np.cos(2 * np.pi * np.arange(size) / size))
    return np.clip(wave, -32767, 32767).astype(np.int16)


@dataclass(frozen=True, eq=False)
class Fft:
    cosines: Array
    """[size]: one period in Q15. The window is padded with zeros to this size, a power of two."""
    shift: int
    """The gain is 2^shift: at the input, or for -1 before the split."""

    @property
    def bins(self) -> int:
        return len(self.cosines) // 2

    @property
    def bits(self) -> int:
        return self.bins.bit_length() - 1

    @property
    def _reversed(self) -> Array:
        return np.arange(self.bins).reshape((2,) * self.bits).T.ravel()

    @property
    def _passes(self) -> list[Array]:
        """For each radix-4 pass, as [point][3], the angles of a butterfly's last three inputs."""
        sizes = [1 << done for done in range(self.bits & 1, self.bits, 2)]
        return [np.outer(np.arange(n), [2, 1, 3]) * (self.bins // (2 * n)) for n in sizes]

    def _twiddles(self, angles: Array) -> tuple[Array, Array]:
        return self.cosines[angles], self.cosines[angles - self.bins // 2]

    def _twiddled(self, re: Int64Array, im: Int64Array, angles: Array) -> Int64Array:
        cosine, sine = self._twiddles(angles)
        parts = [
            mul_short(re, cosine) + mul_short(im, sine),
            mul_short(im, cosine) - mul_short(re, sine),
        ]
        return 2 * np.stack(parts)

    def __call__(self, x: Int64Array) -> Int64Array:
        """2^(shift + 1) times the DFT of (windows, samples), as (2, windows, bins)."""
        padded = np.zeros((len(x), 2 * self.bins), np.int64)
        padded[:, : x.shape[1]] = x << max(self.shift, 0)
        z = np.stack([padded[:, 0::2], padded[:, 1::2]])[..., self._reversed]
        if self.bits & 1:
            a, b = z[..., 0::2], z[..., 1::2]
            z = np.stack([a + b, a - b], axis=-1)
        for angles in self._passes:
            z = z.reshape(2, -1, 4, len(angles))
            re, im = z[:, :, 1:, 1:]
            z[:, :, 1:, 1:] = self._twiddled(re, im, angles[1:].T)
            a, b, c, d = np.moveaxis(z, 2, 0)
            turned = np.stack([c[1] - d[1], d[0] - c[0]])
            z = np.stack([a + b + (c + d), a - b + turned, a + b - (c + d), a - b - turned], axis=2)
        z = z.reshape(2, len(x), self.bins)
        return self._split(round_shift(z, 1) if self.shift < 0 else z)

    def _split(self, z: Int64Array) -> Int64Array:
        middle = self.bins // 2
        low, high = z[..., 1:middle], z[..., :middle:-1]
        even = np.stack([low[0] + high[0], low[1] - high[1]])
        odd = self._twiddled(low[1] + high[1], high[0] - low[0], np.arange(1, middle))
        low[:], high[0], high[1] = even + odd, even[0] - odd[0], odd[1] - even[1]
        z[0, :, 0], z[1, :, 0] = 2 * (z[0, :, 0] + z[1, :, 0]), 0
        z[..., middle] *= [[2], [-2]]
        return z

    def prove(self, peak: int, length: int) -> int:
        """Bounds the Euclidean norm pass by pass, and with it every value. Returns the last bound.

        A butterfly of radix r multiplies the norm of its twiddled inputs by exactly the root of r.
        """
        require_within(self.bits, 3, 14, "the bits of the FFT")
        require_table(self.cosines, "int16", (2 << self.bits,), "the cosines")
        require(length <= len(self.cosines), "the window is longer than the FFT")
        require_within(self.shift, -1, 15, "the shift")
        cosine, sine = self._twiddles(np.arange(len(self.cosines)))
        gain = max(1.0, np.hypot(cosine / 32768, sine / 32768).max()) * (1 + 1e-12)
        rounding = _TWIDDLE_ROUNDING * math.sqrt(self.bins)
        norm = (peak << max(self.shift, 0)) * math.sqrt(length << (self.bits & 1))
        for _ in self._passes:
            norm = 2 * (gain * norm + rounding)
        require_fit(-norm, norm + 1, 32, "the FFT")
        norm = norm / 2 + rounding if self.shift < 0 else norm
        bound = math.ceil(math.sqrt(8) * (gain * norm + rounding))  # 0 Hz takes that; others, 2
        require_fit(-bound, bound, 32, "the FFT")
        return bound

    def constants(self) -> Constants:
        """The fields of an `emg_fft_t` that is the member `fft`."""
        in_order = [angles[1:, [1, 2, 0]].ravel() for angles in self._passes]
        angles = np.concatenate([*in_order, np.arange(1, self.bins // 2)])
        return {
            "fft.bits": self.bits,
            "fft.shift": self.shift,
            "fft.reversed": (2 * self._reversed).astype(np.uint16),
            "fft.twiddles": short_words(np.stack(self._twiddles(angles), axis=1)),
        }

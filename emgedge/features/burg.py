"""Linear prediction: reflection coefficients, and AR and cepstral coefficients from them.

Signs follow the error filter A(z) = 1 + a[1] z^-1 + ... + a[p] z^-p, with a[m] = k[m] at order m.
So a smooth signal has k[1] near -1.

The method is from Burg, "Maximum Entropy Spectral Analysis" (1975). Its use for EMG follows
Ramírez-Martínez et al., "Hand Movement Classification Using Burg Reflection Coefficients" (2019).
"""

import numpy as np

from emgedge.arrays import FloatArray

MAX_ORDER = 16
MAX_REFLECTION = 1 - 2.0**-15
MAX_GAIN = 2.0**20
"""Past this prediction gain the remaining coefficients are 0."""
MIN_ENERGY = 1e-6
"""In squared counts. A filter's fading tail below it is silence, as it is on the chip."""


def burg(x: FloatArray, order: int) -> FloatArray:
    """Burg's reflection coefficients of the windows along the last axis. Silence gives zeros."""
    min_energy = 2 * np.vecdot(x, x) / MAX_GAIN
    active = min_energy > MIN_ENERGY / MAX_GAIN
    k = np.zeros((*x.shape[:-1], order))
    forward = backward = x
    for m in range(order):
        f, b = forward[..., 1:], backward[..., :-1]
        energy = np.vecdot(f, f) + np.vecdot(b, b)
        active = active & (energy > min_energy)
        np.divide(-2 * np.vecdot(f, b), energy, out=k[..., m], where=active)
        k[..., m] = np.clip(k[..., m], -MAX_REFLECTION, MAX_REFLECTION)
        if m + 1 < order:
            forward, backward = f + k[..., m, None] * b, b + k[..., m, None] * f
    return k


def yule_walker(x: FloatArray, order: int) -> FloatArray:
    """Yule-Walker reflection coefficients, which are Burg's on a zero-padded window."""
    return burg(np.pad(x, [(0, 0)] * (x.ndim - 1) + [(order, order)]), order)


def reflection_to_lpc(k: FloatArray) -> FloatArray:
    """The step-up recursion: a[1..p] from k[1..p], along the last axis."""
    a = k.copy()
    for m in range(1, k.shape[-1]):
        a[..., :m] += k[..., m, None] * a[..., m - 1 :: -1]
    return a


def cepstrum(a: FloatArray) -> FloatArray:
    """c[1..p] of the all-pole model 1 / A(z), from a[1..p] along the last axis."""
    weighted = np.zeros_like(a)  # n c[n]
    for n in range(a.shape[-1]):
        weighted[..., n] = -(n + 1) * a[..., n] - np.vecdot(
            weighted[..., :n], a[..., :n][..., ::-1]
        )
    return weighted / np.arange(1, a.shape[-1] + 1)

"""Activation functions, applied to each element."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.layers.base import Layer


def _sigmoid(x: FloatArray) -> FloatArray:
    return np.tanh(x / 2) / 2 + 0.5


def _elu(x: FloatArray, alpha: float = 1.0, gain: float = 1.0) -> FloatArray:
    return gain * np.where(x > 0, x, alpha * np.expm1(np.minimum(x, 0)))


def _gelu(x: FloatArray) -> FloatArray:
    from scipy.special import ndtr

    return np.asarray(x * ndtr(x))


FUNCTIONS: Mapping[str, Callable[..., FloatArray]] = {
    "sigmoid": _sigmoid,
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0),
    "leaky-relu": lambda x, slope=0.01: np.where(x > 0, x, slope * x),
    "clip": lambda x, low=0.0, high=6.0: np.clip(x, low, high),
    "elu": _elu,
    "gelu": _gelu,
    "gelu-tanh": lambda x: x * _sigmoid(math.sqrt(8 / math.pi) * (x + 0.044715 * x**3)),
    "hard-sigmoid": lambda x, slope=0.2, middle=0.5: np.clip(slope * x + middle, 0, 1),
    "hard-swish": lambda x: x * np.clip(x / 6 + 0.5, 0, 1),
    "mish": lambda x: x * np.tanh(np.logaddexp(x, 0)),
    "softplus": lambda x: np.logaddexp(x, 0),
    "softsign": lambda x: x / (1 + np.abs(x)),
    "swish": lambda x: x * _sigmoid(x),
}
"""Parameters are in ONNX's order. SELU is `elu` with a gain."""


@dataclass(frozen=True, eq=False)
class Activation(Layer, kind="layer.activation"):
    """One of FUNCTIONS, with any parameters that it takes after x."""

    function: str
    parameters: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.function not in FUNCTIONS:
            raise ValueError(f"the activation '{self.function}' is unknown")

    def __call__(self, x: FloatArray) -> FloatArray:
        return FUNCTIONS[self.function](x, *self.parameters)

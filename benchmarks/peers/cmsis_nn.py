"""CMSIS-NN on our networks, quantised to 8 bits. NumPy gives the expected scores, bit for bit."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import CheckFailed
from emgedge.fixed.networks.convolution import patches
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.convolution import Convolution, Pooling
from peers.cases import Case
from peers.harness import Peer, c_defines, c_table
from peers.packages import cmsis_nn


class _Network:
    """Quantises layer after layer, calibrated on the inputs. A value is step * (integer - zero)."""

    def __init__(self, x: FloatArray) -> None:
        self.header, self.floats = "", x
        self.step, self.zero = _format(x)
        self.integers = self._quantised(x)
        self.inputs = self.integers.astype(np.int8)

    def dense(self, name: str, layer: Affine) -> None:
        self._product(name, self.integers, layer.weights, layer.bias, layer(self.floats), None)

    def convolution(self, name: str, layer: Convolution) -> None:
        """With a ReLU: the lowest integer then stands for 0."""
        taps, weights = layer.taps, layer.weights.reshape(len(layer.bias), -1)
        sizes = {"STEPS": self.floats.shape[1] // taps.width, "WIDTH": taps.width}
        sizes |= {"LENGTH": taps.length(self.floats.shape[1]), "TAPS": taps.count}
        self._define(name, **sizes, STRIDE=taps.stride)
        (x,) = patches(taps, self.integers, self.zero, groups=1)
        self._product(name, x, weights, layer.bias, np.maximum(layer(self.floats), 0), 1)

    def mean(self, layer: Pooling) -> None:
        sums = self.integers.reshape(len(self.inputs), layer.taps.count, -1).sum(axis=1)
        self.integers, self.floats = _divided(sums, layer.taps.count), layer(self.floats)

    def look_up(self, layer: Activation) -> None:
        table = layer(self.step * (np.arange(-128, 128, dtype=np.float64) - self.zero))
        self.floats = layer(self.floats)
        self.step, self.zero = _format(self.floats)
        self.header += c_table("activation", self._quantised(table).astype(np.int8))
        self.integers = self._quantised(table)[self.integers + 128]

    def peer(self, driver: str, ways: dict[str, str]) -> Peer:
        """Each way with the library's functions called, and inlined into each layer."""
        if np.corrcoef(self.integers.ravel(), self.floats.ravel())[0, 1] < 0.95:
            raise CheckFailed(f"{driver}: the 8-bit network's scores are not those of the floats")
        root, scores = cmsis_nn(), self.integers.astype(np.int8)
        folders = [root / f for f in ("cmsis_core/Include", "cmsis_nn/Include", "cmsis_nn/Source")]
        attributes = {"called": "", "inlined": "__attribute__((flatten))"}
        headers = {
            f"{way}, {name}": self.header + defines + c_defines(RUN=attribute)
            for way, defines in ways.items()
            for name, attribute in attributes.items()
        }
        return Peer("CMSIS-NN s8", driver, folders, headers, self.inputs, scores)

    def _product(
        self, name: str, x: Array, weights: Array, bias: Array, y: FloatArray, axis: int | None
    ) -> None:
        """The weights have one scale for each row if `axis` is 1, and one in all if it is None."""
        scale = np.ravel(np.abs(weights).max(axis=axis)) / 127
        weights = np.rint(weights / scale[:, None]).astype(np.int8)
        bias = np.rint(bias / (scale * self.step)).astype(np.int32)
        step, zero = _format(y)
        fraction, shift = np.frexp(scale * self.step / step)
        multiplier = (fraction * 2**31).astype(np.int32)
        self._define(name, ROWS=len(weights), COLUMNS=x.shape[1], OFFSET=-self.zero, ZERO=zero)
        tables = {"weights": weights, "bias": bias, "multiplier": multiplier, "shift": shift}
        self.header += "".join(c_table(f"{name}_{key}", table) for key, table in tables.items())
        sums = ((x - self.zero) @ weights.T + bias) << np.maximum(shift, 0)
        sums = _divided(sums * multiplier + 2**30 >> 31, 1 << np.maximum(-shift, 0))
        self.integers = np.clip(sums + zero, -128, 127).reshape(y.shape)
        self.floats, self.step, self.zero = y, step, zero

    def _define(self, name: str, **values: int) -> None:
        self.header += c_defines(**{f"{name}_{key}": value for key, value in values.items()})

    def _quantised(self, x: FloatArray) -> Array:
        return np.asarray(np.clip(np.rint(x / self.step) + self.zero, -128, 127), np.int64)


def _format(x: FloatArray) -> tuple[float, int]:
    low, high = min(x.min(), 0), max(x.max(), 0)
    step = float(high - low) / 255
    return step, round(-128 - low / step)


def _divided(x: Array, divisor: Array | int) -> Array:
    """Rounded, with halves away from zero."""
    return np.asarray(np.sign(x) * ((np.abs(x) + divisor // 2) // divisor))


def mlp(case: Case) -> Peer:
    """On standardised features, since 8 bits have one scale for all of them."""
    (first, sigmoid, last, _), x = case.model.pipeline.layers, case.vectors()
    assert isinstance(first, Affine) and isinstance(last, Affine)
    assert isinstance(sigmoid, Activation)
    mean, spread = x.mean(axis=0), x.std(axis=0)
    network = _Network((x - mean) / spread)
    network.dense("first", Affine(np.diag(spread), mean).then(first))
    network.look_up(sigmoid)
    network.dense("last", last)
    return network.peer("nn_mlp.c", {"fully connected": ""})


def cnn(case: Case) -> Peer:
    first, _, second, _, mean, last, _ = case.model.pipeline.layers
    assert isinstance(first, Convolution) and isinstance(second, Convolution)
    assert isinstance(mean, Pooling) and isinstance(last, Affine)
    network = _Network(case.vectors())
    network.convolution("first", first)
    network.convolution("second", second)
    network.mean(mean)
    network.dense("last", last)
    return network.peer("nn_cnn.c", {"convolution": "", "matrix": c_defines(BY_MATRIX=1)})

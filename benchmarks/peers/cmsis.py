"""CMSIS-DSP on our models and input. The expected answers come from NumPy."""

from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.features import Statistic
from emgedge.layers import forward
from emgedge.layers.affine import Affine
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.svm import KernelMargins
from emgedge.pipeline.front_end import FrontEnd
from peers.cases import Case
from peers.harness import Peer, c_defines, c_table
from peers.packages import cmsis_dsp

_FRACTION = 3
"""The bits below one count that fit 16 with the difference of two 12-bit samples."""
MATRIX_ROUTINES = (
    "arm_mat_vec_mult_q15",
    "arm_mat_mult_fast_q15",
    "arm_mat_mult_q15",
    "arm_dot_prod_q15",
)


def front_end(case: Case, name: str, driver: str) -> Peer:
    """In floats. Single precision may decide one tie with a threshold the other way."""
    front = case.model.pipeline.front
    header, steps, turns = _front_end_header(front)
    header += c_defines(DC_GAIN=f"{2.0**-front.filters.dc_shift}f")
    header += c_table("least_step", steps) + c_table("least_turn", turns)
    exact = _unrounded(front)
    expected = exact.vectors(exact.signal(case.frames)).astype(np.float32)
    counted = np.isin(_feature_numbers(front), (2, 3))
    allowed = np.where(counted, 1, 1e-3 * np.maximum(1, np.abs(expected)))
    hops = case.frames.reshape(-1, front.hop * len(front.channels))
    return Peer(name, driver, _includes(), {"f32": header}, hops, expected, partial(_near, allowed))


def q15_front_end(case: Case) -> Peer:
    """The per-hop sums in integers. The answers are those of floats on the same rounded signal."""
    front, unit = case.model.pipeline.front, 2**_FRACTION
    header, steps, turns = _front_end_header(front)
    header += c_defines(Q15=1, FRACTION=_FRACTION, DC_SHIFT=front.filters.dc_shift)
    header += c_table("least_step", np.ceil(steps * unit).astype(np.int32))
    header += c_table("least_turn", np.ceil(turns * unit**2).astype(np.int32))
    signal = case.frames.astype(np.int64) * unit
    mean = signal[0] << front.filters.dc_shift
    for frame in signal:
        frame -= mean >> front.filters.dc_shift
        mean += frame
    numbers = _feature_numbers(front)
    scales = np.array([unit * front.window, unit, 1, 1, 2**24])[numbers]
    expected = np.rint(_unrounded(front).vectors(signal.T / unit) * scales).astype(np.int32)
    agrees = partial(_near, np.where(numbers == 4, 1e-3 * scales, 0))
    hops = case.frames.reshape(-1, front.hop * len(front.channels))
    return Peer("CMSIS-DSP q15", "hop_sums.c", _includes(), {"q15": header}, hops, expected, agrees)


def _front_end_header(front: FrontEnd) -> tuple[str, Array, Array]:
    """The sizes, and the thresholds of ZC and SSC."""
    _, _, crossings, turns, burg = front.features
    assert isinstance(crossings, Statistic) and isinstance(turns, Statistic)
    channels = len(front.channels)
    order = len(burg.columns(channels)) // channels
    header = c_defines(CHANNELS=channels, WINDOW=front.window, HOP=front.hop, ORDER=order)
    return header, np.asarray(crossings.thresholds), np.asarray(turns.thresholds) ** 2


def _unrounded(front: FrontEnd) -> FrontEnd:
    """The peer does not round the signal to our grid before it applies a threshold."""
    return replace(front, framing=replace(front.framing, fraction=40))


def _feature_numbers(front: FrontEnd) -> Array:
    """For each column: 0 to 4 for MAV, WL, ZC, SSC and Burg's coefficients."""
    return np.array([front.features.index(feature) for feature, _, _ in front.origins])


def _near(allowed: Array, answers: Array, expected: Array) -> bool:
    return bool(np.all(np.abs(answers - expected.astype(float)) <= allowed))


def mlp(case: Case) -> Peer:
    layers, x = case.model.pipeline.layers, case.vectors()
    first, last = (layer for layer in layers if isinstance(layer, Affine))
    header = c_defines(WIDTH=x.shape[1], HIDDEN=len(first.bias), CLASSES=len(last.bias))
    for name, layer in (("first", first), ("last", last)):
        header += c_table(f"{name}_weights", layer.weights) + c_table(f"{name}_bias", layer.bias)
    variants = {"by vector": header, "by row": header + c_defines(BY_ROW=1)}
    labels = forward(layers, x).argmax(axis=1).astype(np.int32)
    return Peer("CMSIS-DSP f32", "mlp.c", _includes(), variants, x.astype(np.float32), labels)


def matrix(case: Case) -> Peer:
    """The weights of our first layer. The peer adds no bias, and shifts every row alike."""
    weights, x = case.stage("projection").weights, case.tensor("features")
    header = c_defines(ROWS=len(weights), COLUMNS=x.shape[1]) + c_table("weights", weights)
    variants = {name: header + c_defines(**{name.upper(): 1}) for name in MATRIX_ROUTINES}
    expected = np.clip(x @ weights.T >> 15, -32768, 32767).astype(np.int16)
    return Peer("CMSIS-DSP q15", "matrix.c", _includes(), variants, x.astype(np.int16), expected)


def svm(case: Case) -> Peer:
    """CMSIS-DSP's SVM has two classes, so each pair gets one, with the vectors that it uses."""
    scaler, layer, *rest = case.model.pipeline.layers
    assert isinstance(layer, KernelMargins)
    classes, width = len(layer.counts), layer.vectors.shape[1]
    owner = np.repeat(np.arange(classes), layer.counts)
    header, machines = c_defines(CLASSES=classes), []
    for n, (first, second) in enumerate(combinations(range(classes), 2)):
        weights = layer.weights[second - 1] * (owner == first)
        weights += layer.weights[first] * (owner == second)
        used = weights != 0
        header += c_table(f"weights_{n}", weights[used])
        header += c_table(f"vectors_{n}", layer.vectors[used])
        header += c_table(f"classes_{n}", np.array([second, first], np.int32))
        tables = f"weights_{n}, vectors_{n}, classes_{n}"
        machines.append(f"{{{used.sum()}, {width}, {layer.bias[n]}f, {tables}, {layer.gamma}f}}")
    header += c_defines(MACHINES=", ".join(machines))
    x = scaler(case.vectors())
    labels = forward((layer, *rest), x).argmax(axis=1).astype(np.int32)
    return Peer(
        "CMSIS-DSP f32", "svm.c", _includes(), {"f32": header}, x.astype(np.float32), labels
    )


def naive_bayes(case: Case) -> Peer:
    scaler, layer, _ = case.model.pipeline.layers
    assert isinstance(layer, Gaussians)
    classes, width = layer.centre.shape
    header = c_defines(CLASSES=classes, WIDTH=width)
    header += c_table("centres", layer.centre) + c_table("variances", layer.deviation**2)
    header += c_table("priors", np.exp(layer.bias + np.log(layer.deviation).sum(axis=1)))
    x = scaler(case.vectors())
    labels = layer(x).argmax(axis=1).astype(np.int32)
    inputs = x.astype(np.float32)
    return Peer("CMSIS-DSP f32", "naive_bayes.c", _includes(), {"f32": header}, inputs, labels)


def _includes() -> list[Path]:
    return [cmsis_dsp() / folder for folder in ("Include", "PrivateInclude", "Source")]

"""CMSIS-DSP on our models and input. The expected answers come from NumPy."""

from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.features import Statistic
from emgedge.layers import forward
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.svm import KernelMargins
from peers.cases import Case
from peers.harness import Peer, c_defines, c_table
from peers.packages import cmsis_dsp

MATRIX_ROUTINES = (
    "arm_mat_vec_mult_q15",
    "arm_mat_mult_fast_q15",
    "arm_mat_mult_q15",
    "arm_dot_prod_q15",
)


def front_end(case: Case, driver: str) -> Peer:
    front = case.model.pipeline.front
    _, _, crossings, turns, burg = front.features
    assert isinstance(crossings, Statistic) and isinstance(turns, Statistic)
    channels = len(front.channels)
    order = len(burg.columns(channels)) // channels
    header = c_defines(
        CHANNELS=channels,
        WINDOW=front.window,
        HOP=front.hop,
        ORDER=order,
        DC_GAIN=f"{2.0**-front.filters.dc_shift}f",
    )
    header += c_table("least_step", np.asarray(crossings.thresholds))
    header += c_table("least_turn", np.asarray(turns.thresholds) ** 2)
    # The peer does not round the signal to our grid before it applies a threshold.
    exact = replace(front, framing=replace(front.framing, fraction=40))
    expected = exact.vectors(exact.signal(case.frames)).astype(np.float32)
    counted = np.array([feature in (crossings, turns) for feature, _, _ in front.origins])
    hops = case.frames.reshape(-1, front.hop * channels)
    return Peer(driver, _includes(), {"f32": header}, hops, expected, partial(_near, counted))


def _near(counted: Array, answers: Array, expected: Array) -> bool:
    """Single precision may decide one tie with a threshold the other way."""
    allowed = np.where(counted, 1, 1e-3 * np.maximum(1, np.abs(expected)))
    return bool(np.all(np.abs(answers - expected) <= allowed))


def matrix(case: Case, routines: tuple[str, ...]) -> Peer:
    """The weights of our first layer. The peer adds no bias, and shifts every row alike."""
    weights, x = case.stage("projection").weights, case.tensor("features")
    header = c_defines(ROWS=len(weights), COLUMNS=x.shape[1]) + c_table("weights", weights)
    variants = {name: header + c_defines(**{name.upper(): 1}) for name in routines}
    expected = np.clip(x @ weights.T >> 15, -32768, 32767).astype(np.int16)
    return Peer("matrix.c", _includes(), variants, x.astype(np.int16), expected)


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
    return Peer("svm.c", _includes(), {"f32": header}, x.astype(np.float32), labels)


def naive_bayes(case: Case) -> Peer:
    scaler, layer, _ = case.model.pipeline.layers
    assert isinstance(layer, Gaussians)
    classes, width = layer.centre.shape
    header = c_defines(CLASSES=classes, WIDTH=width)
    header += c_table("centres", layer.centre) + c_table("variances", layer.deviation**2)
    header += c_table("priors", np.exp(layer.bias + np.log(layer.deviation).sum(axis=1)))
    x = scaler(case.vectors())
    labels = layer(x).argmax(axis=1).astype(np.int32)
    return Peer("naive_bayes.c", _includes(), {"f32": header}, x.astype(np.float32), labels)


def _includes() -> list[Path]:
    return [cmsis_dsp() / folder for folder in ("Include", "PrivateInclude", "Source")]

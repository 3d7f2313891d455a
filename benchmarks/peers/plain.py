"""Plain C in floats, where a few lines beat the libraries. The expected labels come from NumPy."""

import numpy as np

from emgedge.layers import forward
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.svm import KernelMargins
from peers.cases import Case
from peers.harness import Peer, c_defines, c_table

NAME = "plain float C"


def naive_bayes(case: Case) -> Peer:
    """The logarithms and reciprocals of the variances are taken beforehand."""
    scaler, layer, _ = case.model.pipeline.layers
    assert isinstance(layer, Gaussians)
    classes, width = layer.centre.shape
    header = c_defines(CLASSES=classes, WIDTH=width) + c_table("biases", layer.bias)
    header += c_table("centres", layer.centre) + c_table("gains", 0.5 / layer.deviation**2)
    x = scaler(case.vectors())
    labels = layer(x).argmax(axis=1).astype(np.int32)
    return Peer(NAME, "plain_bayes.c", [], _variants(header), x.astype(np.float32), labels)


def svm(case: Case) -> Peer:
    """As in LIBSVM, all pairs of classes share the kernel values."""
    scaler, layer, *rest = case.model.pipeline.layers
    assert isinstance(layer, KernelMargins)
    vectors, width = layer.vectors.shape
    header = c_defines(CLASSES=len(layer.counts), VECTORS=vectors, WIDTH=width)
    header += c_defines(GAMMA=f"{layer.gamma}f") + c_table("vectors", layer.vectors)
    header += c_table("starts", np.cumsum([0, *layer.counts], dtype=np.int32))
    header += c_table("weights", layer.weights) + c_table("biases", layer.bias)
    x = scaler(case.vectors())
    labels = forward((layer, *rest), x).argmax(axis=1).astype(np.int32)
    return Peer(NAME, "plain_svm.c", [], _variants(header), x.astype(np.float32), labels)


def _variants(header: str) -> dict[str, str]:
    """With the inner loops as written, and unrolled four times as CMSIS-DSP's are."""
    pragmas = {"rolled": "", "unrolled": '_Pragma("GCC unroll 4")'}
    return {name: header + c_defines(INNER_LOOP=pragma) for name, pragma in pragmas.items()}

"""emlearn on our models and input. The expected labels come from NumPy and scikit-learn."""

import copy
from typing import Any

import numpy as np

from emgedge.layers import forward
from emgedge.layers.affine import Affine
from peers.cases import Case
from peers.harness import Peer, c_defines
from peers.packages import emlearn, emlearn_headers


def mlp(case: Case) -> Peer:
    """The loadable float form: in this version, the inline and fixed-point ones do not work."""
    layers, x = case.model.pipeline.layers, case.vectors()
    first, last = (layer for layer in layers if isinstance(layer, Affine))
    # emlearn prints weights with six decimals, which needs inputs of about unit size.
    mean, spread = x.mean(axis=0), x.std(axis=0)
    first = Affine(np.diag(spread), mean).then(first)
    weights, biases = [first.weights.T, last.weights.T], [first.bias, last.bias]
    header = emlearn().net.c_generate_net_loadable(
        ["logistic", "softmax"], weights, biases, "model"
    )
    header += "\n" + c_defines(INPUT="float", WIDTH=x.shape[1])
    inputs = ((x - mean) / spread).astype(np.float32)
    labels = forward(layers, x).argmax(axis=1).astype(np.int32)
    return Peer("emlearn", "emlearn.c", [emlearn_headers()], {"loadable": header}, inputs, labels)


def forest(case: Case, estimator: Any, method: str) -> Peer:
    """emlearn's trees take 16-bit inputs, so it gets our feature vector and our thresholds."""
    inputs = case.tensor("features").astype(np.int16)
    thresholds, integer = case.stage("probabilities").thresholds, copy.deepcopy(estimator)
    for tree in (member.tree_ for member in integer.estimators_):
        splits = np.flatnonzero(tree.children_left >= 0)
        tree.threshold[splits] = thresholds[: len(splits)] + 1  # emlearn tests <, and we <=
        thresholds = thresholds[len(splits) :]
    converted = emlearn().convert(integer, method=method, dtype="int16_t")
    header = converted.save(name="model", include_proba=False)
    header += "\n" + c_defines(INPUT="int16_t", WIDTH=inputs.shape[1])
    labels = estimator.predict(case.vectors()).astype(np.int32)
    return Peer("emlearn", "emlearn.c", [emlearn_headers()], {method: header}, inputs, labels)

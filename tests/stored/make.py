"""Writes the files of one release: `python tests/stored/make.py RELEASE`.

They are made from simulated signals. Once committed they never change: test_releases.py holds every
later release to them.
"""

import json
import sys
from pathlib import Path

import numpy as np
from onnx import TensorProto, helper, numpy_helper

sys.path.insert(0, str(Path(__file__).parents[1]))

from releases import answers

import emgedge
from emgedge.data import simulate

SMALL = {"updates": 20, "hidden": 4}
MODELS = {
    "johnson": {"learn": True, "vote": 3, "min_confidence": 0.6, "max_entropy": 1.2},
    "llgmn": {"param": {"components": 2}, "features": "envelope:4,ar:2,cc:2", "normalise": True},
    "rllgmn": {
        "param": {"updates": 5, "components": 1},
        "window": 20,
        "hop": 20,
        "normalise": True,
    },
    "lstm": {"param": SMALL | {"cell": "peephole"}},
    "mlp": {"param": SMALL, "features": "lattice:2,yw:2,dcorr", "notch": 50, "decimate": 2},
    "lda": {"features": "td,tdpsd,hjorth,skew,kurt,tm,ld,msr,mfl", "select": "cfs:12"},
    "logistic": {"bandpass": "20,200", "min_level": 0.1, "rest": "rest"},
    "svm": {},
    "knn": {},
    "tree": {"param": {"layout": "inline"}},
    "forest": {"param": {"trees": 3}},
    "naive-bayes": {"drop_channels": "1"},
    "bayes-net": {},
}


def small_network(path):
    """A convolution, pooling and a dense layer, with random weights."""
    random = np.random.default_rng(0)
    shapes = {"taps": (4, 2, 5), "dense": (4, 3)}
    weights = [
        numpy_helper.from_array(random.normal(0, 0.1, shape).astype(np.float32), name)
        for name, shape in shapes.items()
    ]
    nodes = [
        helper.make_node("Conv", ["x", "taps"], ["a"], strides=[2]),
        helper.make_node("Relu", ["a"], ["b"]),
        helper.make_node("GlobalAveragePool", ["b"], ["c"]),
        helper.make_node("Flatten", ["c"], ["d"]),
        helper.make_node("MatMul", ["d", "dense"], ["y"]),
    ]
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, *shape])]
        for name, shape in (("x", (2, 50)), ("y", (3,)))
    ]
    graph = helper.make_graph(nodes, "small", *ends, weights)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)])
    path.write_bytes(model.SerializeToString())


def main(folder):
    (folder / "recordings").mkdir(parents=True)
    dataset = simulate(channels=2, classes=3, repetitions=2, seconds=0.8, rate=500)
    for r in dataset.recordings:
        file = folder / "recordings" / f"{dataset.labels[r.labels[0]]}_{r.repetitions[0] + 1}.csv"
        np.savetxt(file, r.samples, "%d", ",", header="# rate: 500\nch0,ch1", comments="")
    data = folder / "recordings"
    (folder / "emgedge.toml").write_text(
        'data = "recordings"\npattern = "{label}_{rep}.csv"\nwhere = ["rep=1,2"]\nrate = 500\n'
        'model = "lda"\nfeatures = ["log-mav", "burg:2"]\nwindow = 100\nhop = 50\nadc-bits = 12\n'
        'notch = 50\nvote = 3\nboard = "stm32"\nname = "hand"\nmax-flash = "16k"\n'
    )
    for name, options in MODELS.items():
        emgedge.train(data, folder / f"{name}.emge", model=name, **{"window": 100} | options)
    emgedge.adapt(folder / "logistic.emge", data, folder / "adapted.emge", where="rep=2")
    small_network(network := folder / "small.onnx")
    emgedge.import_(network, data, folder / "imported.emge", features="raw", window=100)
    network.unlink()
    expected = {path.name: answers(path) for path in sorted(folder.glob("*.emge"))}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in expected.items())
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(Path(__file__).parent / sys.argv[1])

"""Writes the files of one release: `python tests/stored/make.py RELEASE`.

They are made from simulated signals. Once committed they never change: test_releases.py holds every
later release to them.
"""

import contextlib
import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.extend(str(Path(__file__).parents[2] / name) for name in ("tests/support", "benchmarks"))

from onnx_graphs import Net
from releases import answers
from surface import surface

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
    "svm": {"gesture_level": True, "hold": 100, "refractory": 100},
    "knn": {},
    "tree": {"param": {"layout": "inline"}},
    "forest": {"param": {"trees": 3}},
    "naive-bayes": {"drop_channels": "1"},
    "bayes-net": {},
}
CHANNELS = 4
VARIANTS_OF_LDA = {
    "spectra": {"features": "ls,mnf,mdf,log-bands:2,dwt:db2:2"},
    "robust": {"robust": "rotation,drift,effort,electrodes,unknown", "learn": True},
    "covariance": {"features": "log-mav,log-dchol", "signal_check": False},
}


def pooled_network():
    net = Net("batch", CHANNELS, 50)
    x = net.Relu(net.Conv("x", net.weights(4, CHANNELS, 5) / 10, strides=[2]))
    return net.model(net.MatMul(net.Flatten(net.GlobalAveragePool(x)), net.weights(3, 4).T))


def wide_network():
    """For the kinds of layer and stage that no other model has."""
    net = Net("batch", CHANNELS, 50)
    x = net.Softplus(net.Conv("x", net.weights(4, CHANNELS, 5)))
    x = net.MaxPool(net.batch_norm(net.Slice(x, [2], [44], [2]), 4), kernel_shape=[2])
    return net.model(net.MatMul(net.Flatten(x), net.weights(3, 4 * 41).T / 100))


def with_targets(dataset):
    """Each class stands for a force and an angle."""
    values = np.array([[40.0, -30.0], [5.0, 60.0], [0.0, 0.0]])
    recordings = tuple(replace(r, targets=values[r.labels]) for r in dataset.recordings)
    names, units = ("force", "angle"), ("N", "deg")
    return replace(dataset, recordings=recordings, targets=names, target_units=units)


def main(folder):
    (folder / "recordings").mkdir(parents=True)
    dataset = simulate(channels=CHANNELS, classes=3, repetitions=2, seconds=0.8, rate=500)
    header = "# rate: 500\n" + ",".join(dataset.channels)
    for r in dataset.recordings:
        file = folder / "recordings" / f"{dataset.labels[r.labels[0]]}_{r.repetitions[0] + 1}.csv"
        np.savetxt(file, r.samples, "%d", ",", header=header, comments="")
    data = folder / "recordings"
    (folder / "emgedge.toml").write_text(
        'data = "recordings"\npattern = "{label}_{rep}.csv"\nwhere = ["rep=1,2"]\nrate = 500\n'
        'model = "lda"\nfeatures = ["log-mav", "burg:2"]\nwindow = 100\nhop = 50\nadc-bits = 12\n'
        'notch = 50\nvote = 3\nboard = "stm32"\nname = "hand"\nmax-flash = "16k"\n'
    )
    for name, options in MODELS.items():
        emgedge.train(data, folder / f"{name}.emge", model=name, **{"window": 100} | options)
    emgedge.train(
        with_targets(dataset), folder / "ridge.emge", window=100, smooth=80, dead_band=0.1
    )
    for name, options in VARIANTS_OF_LDA.items():
        emgedge.train(data, folder / f"{name}.emge", model="lda", window=100, **options)
    emgedge.adapt(folder / "robust.emge", data, folder / "aligned.emge", align_only=True)
    emgedge.adapt(folder / "logistic.emge", data, folder / "adapted.emge", where="rep=2")
    for name, graph in (("imported", pooled_network()), ("imported-wide", wide_network())):
        (network := folder / "net.onnx").write_bytes(graph.SerializeToString())
        emgedge.import_(network, data, folder / f"{name}.emge", features="raw", window=100)
        network.unlink()
    expected = {path.name: answers(path) for path in sorted(folder.glob("*.emge"))}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in expected.items())
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface())))


if __name__ == "__main__":
    main(Path(__file__).resolve().parent / sys.argv[1])

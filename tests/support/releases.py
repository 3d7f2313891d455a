"""What a stored model answers, in the form in which tests/stored keeps it."""

import hashlib

import numpy as np

import emgedge


def answers(path):
    """On the first repetition of each class of the recordings beside it."""
    model = emgedge.load_model(path)
    files = sorted((path.parent / "recordings").glob("*_1.csv"))
    samples = np.vstack([np.loadtxt(file, delimiter=",", skiprows=2) for file in files])
    tensors = model.program.run(model.counts(samples))
    digest = hashlib.sha256(b"".join(values.astype("<i8").tobytes() for values in tensors.values()))
    floats = model.predict_float(samples)
    shown = floats.outputs[:, 0] if model.head.continuous else floats.confidence
    return {
        "hash": model.describe()["hash"],
        "labels": list(model.labels),
        "decisions": model.predict(samples).label.tolist(),
        "every_stage": digest.hexdigest(),
        "float_confidence": shown[::4].round(1).tolist(),
    }

"""Train on NumPy arrays. The signals are simulated: noise whose level depends on the gesture."""

import numpy as np

import emgedge
from emgedge.data import from_arrays

RATE = 1000
RMS_BY_CHANNEL = {"rest": [10, 10], "fist": [200, 60], "open": [50, 180]}
rng = np.random.default_rng(0)


def record(label: str) -> np.ndarray:
    """Two seconds of ADC counts, with one row per sample and one column per channel."""
    return rng.normal(0, RMS_BY_CHANNEL[label], (2 * RATE, 2)).round()


labels = list(RMS_BY_CHANNEL) * 4
trials = [record(label) for label in labels]
data = from_arrays(trials, labels, rate=RATE, channels=["flexor", "extensor"])
model = emgedge.train(data, "hand.emge", model="lda")

decisions = model.predict(record("fist"))
print("Decisions on a new simulated fist:", *(model.labels[i] for i in decisions.label if i >= 0))

# A continuous recording has one label per sample.
cues = np.repeat(list(RMS_BY_CHANNEL), 2 * RATE)
stream = np.vstack([record(label) for label in RMS_BY_CHANNEL])
scores = emgedge.evaluate(model, from_arrays(stream, cues, rate=RATE, channels=data.channels))
print(f"Accuracy on a new simulated recording: {scores['accuracy']:.1%}")

"""Train the default model on simulated EMG, score it on held-out repetitions, and plot it.

The picture, decisions.png, is the one that the README shows.
"""

import matplotlib.pyplot as plt
import numpy as np

import emgedge
from emgedge.data import Dataset, from_arrays, simulate

data = simulate(repetitions=8)


def subset(repetitions: range) -> Dataset:
    """Whole repetitions, because neighbouring windows overlap."""
    chosen = [r for r in data.recordings if r.repetitions[0] in repetitions]
    labels = [data.labels[r.labels[0]] for r in chosen]
    return from_arrays([r.samples for r in chosen], labels, rate=data.rate)


model = emgedge.train(subset(range(6)))
scores = emgedge.evaluate(model, subset(range(6, 8)))
print(f"Accuracy on held-out simulated repetitions: {scores['accuracy']:.1%}")

# Play the last repetition of every gesture as one stream, as the chip would receive it.
trials = [recording for recording in data.recordings if recording.repetitions[0] == 7]
samples = np.vstack([trial.samples for trial in trials])
truth = np.concatenate([trial.labels for trial in trials])
decisions = model.predict(samples)

seconds = np.arange(len(samples)) / data.rate
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 3.6), layout="constrained")
top.set_title("Simulated EMG and the decisions of the integer program")
rows = np.array([model.labels.index(data.labels[index]) for index in truth])
top.fill_between(seconds, rows - 0.35, rows + 0.35, color="0.85", lw=0, label="true gesture")
top.plot(seconds[decisions.sample], decisions.label, ".", color="C3", label="decision")
top.set_yticks(range(len(model.labels)), model.labels)
top.set_ylim(-0.6, len(model.labels) - 0.4)
top.legend(loc="lower left", frameon=False)
offsets = -1.5 * np.abs(samples).max() * np.arange(len(data.channels))
bottom.plot(seconds, samples + offsets, color="C0", linewidth=0.4)
bottom.set_yticks(offsets, data.channels)
bottom.set(xlabel="Time (s)", xlim=(0, len(samples) / data.rate))
figure.savefig("decisions.png", dpi=100)

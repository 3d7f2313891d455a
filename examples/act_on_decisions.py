"""A program that acts on live decisions. A replay of simulated EMG stands in for the wearer.

For a real sensor, give `monitor` a trained model and port="/dev/ttyUSB0" or brainflow="cyton,...".
"""

import numpy as np

import emgedge
from emgedge.data import from_arrays, simulate

data = simulate(channels=4, classes=3, repetitions=4, seconds=1)
model = emgedge.train(data, model="lda")
shown = {data.labels[one.labels[0]]: one.samples[:500] for one in data.recordings}
wearer = from_arrays(np.vstack(list(shown.values())), rate=data.rate)

held = None
for decision in emgedge.monitor(model, replay=wearer):
    if decision["label"] == held:
        continue
    held = decision["label"]
    seconds = decision["sample"] / model.rate
    if held is None:  # Never go on with the last gesture: an electrode may have come off.
        print(f"{seconds:.2f} s: stop ({decision['reason']})")
    else:
        print(f"{seconds:.2f} s: {held} at {decision['level']:.0%} of the reference level")

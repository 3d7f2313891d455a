"""Further training of a network on the wearer's windows (Kishida's relearning)."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer, forward
from emgedge.layers.markov import Markov
from emgedge.models.adaptation.alignment import Alignment
from emgedge.models.adaptation.blending import Windows
from emgedge.models.adaptation.states import restarted
from emgedge.models.neural.descent import Schedule
from emgedge.models.neural.tuning import fine_tune
from emgedge.models.registry import make_estimator

BATCH = {"mlp": 128, "lstm": 64, "rllgmn": 32}
PROBES_A_CLASS = 200
MAX_PROBE_VALUES = 8_000_000
# Standard deviations of the logarithms of a probe's gains.
COMMON_GAIN, CHANNEL_GAIN = 1.0, 0.6


def relearn(
    name: str,
    layers: tuple[Layer, ...],
    windows: Windows,
    shown: Array,
    params: tuple[str, ...],
    seed: int,
) -> tuple[Layer, ...]:
    """Train on from `layers`, with the settings that the model `name` takes from `params`.

    `shown` are the classes whose windows are the wearer's own.
    """
    model = make_estimator(name, params)
    if isinstance(layers[-2], Markov):
        seen = windows._replace(x=forward(layers[:-2], windows.x))
        layers = (*layers[:-2], restarted(layers[-2], seen, shown), layers[-1])
    schedule = Schedule(model.updates, model.learning_rate, model.decay, BATCH[name])
    return fine_tune(layers, windows.x, windows.y, schedule=schedule, noise=model.noise, seed=seed)


def with_reminders(
    layers: tuple[Layer, ...],
    own: Windows,
    steps: int,
    random: np.random.Generator,
    *,
    logarithmic: bool,
) -> Windows:
    """`own`, then stand-ins for the classes not shown, which a network would otherwise unlearn.

    They are the wearer's sequences with a random gain on each channel, where the network takes
    them for such a class.
    """
    classes, shown = forward(layers, own.x[:1]).shape[1], np.unique(own.y)
    if len(shown) == classes:
        return own
    columns = own.x.shape[1]
    count = min(PROBES_A_CLASS * classes, MAX_PROBE_VALUES // columns)
    logs = random.normal(0, CHANNEL_GAIN, (count, columns // steps))
    logs += random.normal(0, COMMON_GAIN, (count, 1))
    change = Alignment.of_amplitudes(np.tile(np.exp(logs), steps), logarithmic=logarithmic)
    rows = random.integers(len(own.y), size=count)
    probes: FloatArray = own.x[rows] * change.gain + change.offset
    probabilities = forward(layers, probes)
    taken, surest = probabilities.argmax(axis=1), np.argsort(-probabilities.max(axis=1))
    each = int(np.median(np.bincount(own.y)[shown]))
    found = (surest[taken[surest] == label][:each] for label in np.setdiff1d(range(classes), shown))
    kept = np.concatenate([np.resize(some, each) if len(some) else some for some in found])
    reminders = probes[kept], taken[kept], own.repetitions[rows[kept]]
    return Windows(*map(np.concatenate, zip(own, reminders, strict=True)))

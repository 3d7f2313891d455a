"""Whether a source gives what a model was trained on. If not, its decisions would be wrong."""

import logging
import math
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler import Model
from emgedge.compiler.compatibility import RATE_TOLERANCE, channel_order, doubt_about
from emgedge.data.loading.timing import MEASURED_TOLERANCE
from emgedge.data.recording import Dataset, Recording
from emgedge.errors import EmgedgeError
from emgedge.notes import silenced
from emgedge.targets.firmware.adc_map import usual_adc_map
from emgedge.targets.recording.source import Source

logger = logging.getLogger(__name__)

_WATCHED_SECONDS = 5
_BASELINE_FACTOR = 3
"""Usual ADC widths differ by a factor of 4."""
_RETRAIN = "Record with this source, and train on that."


def check_source(source: Source, model: Model) -> list[int]:
    """Raise unless the channels, rate and ADC suit. Returns the channels in the model's order."""
    try:
        order = channel_order(model, source.channels, source.where)
    except EmgedgeError:
        raise EmgedgeError(
            f"{source.where}: sends {_described(source.channels)}, but the model takes "
            f"{_described(model.channels)}. {_RETRAIN}"
        ) from None
    tolerance = MEASURED_TOLERANCE if source.measured else RATE_TOLERANCE
    if abs(source.rate / model.rate - 1) > tolerance:
        raise EmgedgeError(
            f"{source.where}: samples at {source.rate:g} Hz, but the model takes "
            f"{model.rate:g} Hz. {_RETRAIN}"
        )
    if trained := _other_adc(source, model):
        raise EmgedgeError(
            f"{source.where}: sends counts with '{source.adc}', but the model was trained on "
            f"{trained}. {_RETRAIN}"
        )
    return order


def check_recordings(source: Source, dataset: Dataset, model: Model) -> None:
    """The same for a replay of `dataset`, whose whole signal can be judged beforehand."""
    with silenced():
        order = check_source(source, model)
    recordings = (replace(one, samples=one.samples[:, order]) for one in dataset.recordings)
    _check_signal(replace(dataset, recordings=tuple(recordings)), model)
    if all(len(one.samples) < model.program.window for one in dataset.recordings):
        raise EmgedgeError(
            f"{dataset.source}: shorter than the model's window, so there is no decision. "
            "Use a longer recording."
        )


def _check_signal(dataset: Dataset, model: Model) -> None:
    """Raise if the samples are in another unit, or of another kind, than those of training."""
    if doubt := doubt_about(model, dataset, most_channels=True) or _other_counts(dataset, model):
        raise EmgedgeError(f"{dataset.source}: {doubt} {_RETRAIN}")


def _other_counts(dataset: Dataset, model: Model) -> str | None:
    """A narrower ADC gives plausible levels, but unsigned raw EMG then has another baseline."""
    front = model.pipeline.front
    if (adc := front.adc.source) is None:
        return None
    signals = [
        one.samples[:, front.used_channels] for one in dataset.recordings if len(one.samples)
    ]
    if any(x.dtype.kind == "f" and np.any(x % 1) for x in signals):
        return "the values have fractions, so their unit is not the ADC counts of training."
    if adc.zero or not adc.baseline or front.adc.rectified or not front.filters.dc_shift:
        return None
    means = [mean for x in signals for mean in x.mean(axis=0)[x.max(axis=0) > x.min(axis=0)]]
    baseline = float(np.median(means)) if means else adc.baseline
    if 1 / _BASELINE_FACTOR < baseline / adc.baseline < _BASELINE_FACTOR:
        return None
    return (
        f"the counts lie around {baseline:.0f}, but around {adc.baseline:.0f} in training, so the "
        "ADC or the sensor differs."
    )


class SignalWatch:
    """Judges the unit by the first window, before any decision, and then watches the signal.

    Later doubts are a warning, since an electrode that comes off must not end the stream.
    """

    def __init__(self, source: Source, model: Model) -> None:
        self._where, self._model = source.where, model
        adc = model.pipeline.front.adc.source
        self._unit_known = bool(source.adc and adc and adc.fewest_bits is None)
        self._samples = np.empty((model.program.window, len(model.channels)))
        self._filled, self._first, self._warned = 0, True, False

    def restart(self) -> None:
        self._filled = 0

    def add(self, frames: Array) -> None:
        taken = frames[: len(self._samples) - self._filled]
        self._samples[self._filled : self._filled + len(taken)] = taken
        self._filled += len(taken)
        if self._filled < len(self._samples):
            return
        model, samples, self._filled = self._model, self._samples, 0
        zeros = np.zeros(len(samples), np.int32)
        recording = Recording(self._where, samples, zeros, zeros)
        dataset = Dataset((recording,), model.rate, model.channels, (), self._where)
        if self._first:
            if not self._unit_known:
                _check_signal(dataset, model)
            length = max(len(samples), round(_WATCHED_SECONDS * model.rate))
            self._samples, self._first = np.empty((length, samples.shape[1])), False
        elif not self._warned and (doubt := doubt_about(model, dataset, most_channels=True)):
            logger.warning("%s: %s The model's decisions on it mean little.", self._where, doubt)
            self._warned = True


def _other_adc(source: Source, model: Model) -> str | None:
    """What the model was trained on, if the ADC that the source states cannot have given that."""
    adc = model.pipeline.front.adc
    if source.adc is None:
        return None
    if adc.source is None:  # Volts, or a model of release 0.1.0.
        return "another unit" if adc.scale < 0.5 or adc.scale > 1 else None
    same_width = usual_adc_map(source.adc.bits, model).shift == round(math.log2(adc.scale))
    if same_width and bool(source.adc.zero) == bool(adc.source.zero):
        return None
    return f"{'signed' if adc.source.zero else 'unsigned'} counts of {adc.source.bits} bits"


def _described(channels: tuple[str, ...]) -> str:
    count = f"{len(channels)} channel{'s' * (len(channels) != 1)}"
    numbered = channels == tuple(f"ch{n}" for n in range(len(channels)))
    return count if numbered else f"{count} ({', '.join(channels)})"

"""Whether recordings are of the kind that a model was trained on."""

import logging
import re
from dataclasses import replace

import numpy as np

from emgedge.compiler.model import Model
from emgedge.data.envelope import is_envelope
from emgedge.data.excerpts import excerpts
from emgedge.data.recording import Dataset, Recording
from emgedge.data.wording import folded, listing, order_of
from emgedge.errors import EmgedgeError
from emgedge.fixed.head import Head

logger = logging.getLogger(__name__)

RATE_TOLERANCE = 0.02
_WINDOWS_JUDGED = 400
_OUTSIDE_FRACTION = 0.01
_GAIN_FACTOR = 5
"""How much louder or quieter the same gestures can be in another session."""
_REST_FACTOR = 300
"""How much quieter than the reference level a recording of rest alone can be."""


def conform(model: Model, dataset: Dataset) -> Dataset:
    """`dataset` with the model's order of channels and spelling of classes.

    Other channels or another rate are refused. Another scale, offset or kind of signal gets a
    warning, since silence and overload are inputs that one may want to try.
    """
    dataset = _in_order(model, dataset)
    if abs(dataset.rate / model.rate - 1) > RATE_TOLERANCE:
        raise EmgedgeError(
            f"{dataset.source}: recorded at {dataset.rate:g} Hz, but the model takes "
            f"{model.rate:g} Hz. Check --rate, or train at this rate."
        )
    spellings = {folded(label): label for label in model.labels}
    labels = tuple(
        label if label in model.labels else spellings.get(folded(label), label)
        for label in dataset.labels
    )
    dataset = replace(dataset, labels=labels)
    if doubt := doubt_about(model, dataset):
        logger.warning("%s: %s The model's decisions on it mean little.", dataset.source, doubt)
    return dataset


def with_targets_of(head: Head, dataset: Dataset) -> Dataset:
    """`dataset` with its targets in the order of the model's outputs, which they must match."""
    have, outputs = dataset.targets, head.outputs
    want = tuple(output.name for output in outputs)
    if have and not want:
        raise EmgedgeError(
            f"{dataset.source}: the model tells classes apart, so it cannot be compared with a "
            "target. Leave --target out, or train with it."
        )
    if not want:
        return dataset
    order = order_of(have, want)
    if order is None and len(have) != len(want):
        raise EmgedgeError(
            f"{dataset.source}: the targets are {listing(have) or 'missing'}, but the model's "
            f"outputs are {listing(want)}. Give --target one column for each."
        )
    if order is None:
        logger.warning(
            "%s: the targets are %s, but the model's outputs are %s. They are matched by position.",
            *(dataset.source, listing(have), listing(want)),
        )
        order = list(range(len(want)))
    for output, index in zip(outputs, order, strict=True):
        unit = dataset.target_units[index] if dataset.target_units else ""
        if unit and output.unit and unit != output.unit:
            raise EmgedgeError(
                f"{dataset.source}: the target '{have[index]}' is in {unit}, but the model's "
                f"output is in {output.unit}. Convert it."
            )
    recordings = (
        replace(r, targets=np.take(r.targets, order, 1))
        for r in dataset.recordings
        if r.targets is not None
    )
    units = tuple(output.unit for output in outputs)
    return replace(dataset, recordings=tuple(recordings), targets=want, target_units=units)


def channel_order(model: Model, channels: tuple[str, ...], where: str) -> list[int]:
    """For each channel of the model, its index in `channels`."""
    indices, zero = np.arange(len(channels))[None], np.zeros(1, np.int32)
    dataset = Dataset((Recording(where, indices, zero, zero),), model.rate, channels, (), where)
    return list(_in_order(model, dataset).recordings[0].samples[0].tolist())


def doubt_about(model: Model, dataset: Dataset, most_channels: bool = False) -> str | None:
    """How the signal differs from that of training in its kind, scale or offset, if it does.

    With `most_channels`, what faulty electrodes explain is left to the model's signal check.
    """
    return _other_kind(model, dataset) or _other_scale(model, dataset, most_channels)


def _in_order(model: Model, dataset: Dataset) -> Dataset:
    have, want = dataset.channels, model.channels
    if len(have) == len(want) and _numbered(have + want):  # Another file may have another layout.
        if have != want:
            logger.warning(
                "%s: --channels takes %s, but the model was trained on %s. They are matched by "
                "position.",
                *(dataset.source, listing(have), listing(want)),
            )
        return dataset
    by_name = not _unnamed(have) and (len(have) == len(want) or not _unnamed(want))
    order = order_of(have, want) if by_name else None
    if order is not None and order != list(range(len(have))):
        logger.warning(
            "%s: the channels are taken by name, in the model's order: %s.",
            *(dataset.source, listing(want)),
        )
        recordings = (replace(r, samples=r.samples[:, order]) for r in dataset.recordings)
        return replace(dataset, recordings=tuple(recordings), channels=want)
    if len(have) != len(want):
        raise EmgedgeError(
            f"{dataset.source}: {len(have)} channels, but the model takes {len(want)}. Check the "
            "recordings, --label-column and --channels."
        )
    if order is None and not _unnamed(have) and not _unnamed(want):
        differ = f"the channels are {listing(have)}, but the model's are {listing(want)}."
        places = {folded(name): index for index, name in enumerate(want)}
        if any(places.get(folded(name), index) != index for index, name in enumerate(have)):
            raise EmgedgeError(
                f"{dataset.source}: {differ} Rename the columns, or order them with --channels."
            )
        logger.warning("%s: %s They are matched by position.", dataset.source, differ)
    return dataset


def _unnamed(channels: tuple[str, ...]) -> bool:
    return channels == tuple(f"ch{index}" for index in range(len(channels)))


def _numbered(channels: tuple[str, ...]) -> bool:
    """Whether the channels have no names, and `--channels` took them by their numbers."""
    return all(re.fullmatch(r"col\d+", name) for name in channels)


def _other_kind(model: Model, dataset: Dataset) -> str | None:
    front = model.pipeline.front
    takes_levels = not front.filters.dc_shift and not front.filters.sections
    if is_envelope(dataset):
        if front.filters.dc_shift:
            return "this looks like an envelope, but the model takes raw EMG."
    elif takes_levels and front.adc.low == 0 and len(dataset.labels) > 1:
        return "this looks like raw EMG, but the model takes an envelope."
    return None


def _other_scale(model: Model, dataset: Dataset, most_channels: bool) -> str | None:
    front = model.pipeline.front
    adc, used = front.adc, front.used_channels
    segments = list(excerpts(dataset, front.window, _WINDOWS_JUDGED))
    if not segments:
        return None
    # (windows, channels, samples), in counts that no ADC has clamped
    values = np.stack([segment.T[used] for segment in segments]).astype(np.float64)
    counts = np.clip(values * adc.scale - adc.offset, -1e30, 1e30)
    beyond = np.mean((counts < adc.low - 0.5) | (counts > adc.high + 0.5), axis=(0, 2))
    outside, widespread = beyond.mean(), np.mean(beyond > _OUTSIDE_FRACTION) > 0.5
    if widespread if most_channels else outside > _OUTSIDE_FRACTION:
        low, high = ((n + adc.offset) / adc.scale for n in (adc.low, adc.high))
        return (
            f"{outside:.0%} of the values lie outside the model's range of {low:g} to {high:g}, "
            "so its scale or offset is not that of the training recordings."
        )
    if most_channels and np.mean(np.ptp(values, axis=(0, 2)) > 0) <= 0.5:
        return None
    if front.filters.dc_shift:
        counts -= counts.mean(axis=2, keepdims=True)
    if front.filters.sections:  # one window after another, so that the filters can settle
        joined = replace(front.filters, dc_shift=0, decimate=1).apply(np.hstack(list(counts)))
        counts = np.stack(np.hsplit(joined, len(segments)))
    loudest = np.quantile(np.abs(counts).mean(axis=2), 0.99, axis=0)
    ratio = float(np.median(loudest / front.reference_level[used]))
    gestures = 2 * len(set(dataset.labels) & set(model.labels)) > len(model.labels)
    if ratio > _GAIN_FACTOR or ratio * (_GAIN_FACTOR if gestures else _REST_FACTOR) < 1:
        return (
            f"the signal is {ratio:.2g} times as strong as in training, so its scale differs. "
            "Check the unit (volts, microvolts or counts) and the gain."
        )
    return None

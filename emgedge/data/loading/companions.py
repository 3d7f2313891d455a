"""Files that are no recording by themselves: results beside the EMG, and single channels."""

import logging
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgedge.data.loading.column_values import FEWEST_ROWS
from emgedge.data.loading.names.words import CHANNEL, are_classes
from emgedge.data.loading.paths import relative
from emgedge.data.loading.raw import RawRecording
from emgedge.data.readers import split_suffix
from emgedge.data.readers.roles import features_in
from emgedge.data.recording import ColumnUse
from emgedge.data.wording import listing, natural_key

logger = logging.getLogger(__name__)


def without_results(source: Path, raws: list[RawRecording]) -> list[RawRecording]:
    """Pass over tables of features, and a few rows with other columns, as in `results.txt`."""
    signals = [raw for raw in raws if raw.picked.asked or not features_in(raw.picked.names or ())]
    widths = {r.picked.samples.shape[1] for r in signals if len(r.picked.samples) >= FEWEST_ROWS}

    def is_recording(raw: RawRecording) -> bool:
        path = relative(source, raw.path)
        named = raw.fields or are_classes([path]) or any(map(str.isdigit, raw.path.stem))
        return bool(named or not widths or raw.picked.samples.shape[1] in widths)

    kept = set(filter(is_recording, signals))
    if not kept:
        return raws
    if passed := {relative(source, raw.path): None for raw in raws if raw not in kept}:
        logger.warning(
            "%s: passed over features or results beside the EMG: %s.", source, listing(passed, 5)
        )
    return [raw for raw in raws if raw in kept]


def with_channels_joined(source: Path, raws: list[RawRecording]) -> list[RawRecording]:
    """Make one recording of `fist_ch1.csv` and `fist_ch2.csv`, if all files are of this kind."""
    groups: dict[object, dict[str, RawRecording]] = defaultdict(dict)
    for raw in raws:
        stem = split_suffix(raw.path)[0]
        if not (mark := CHANNEL.search(stem)) or raw.picked.samples.shape[1] > 1:
            return raws
        groups[raw.path.parent, CHANNEL.sub("", stem), *raw.fields.items()][mark[1]] = raw
    channels = {tuple(sorted(group, key=natural_key)) for group in groups.values()}
    names = channels.pop()
    if channels or len(names) < 2 or len(names) * len(groups) != len(raws):
        return raws
    for group in groups.values():
        if len({len(raw.picked.samples) for raw in group.values()}) > 1:
            logger.warning(
                "%s differ in length, so they are read as recordings of one channel each. If they "
                "were recorded together, cut them to one length.",
                listing((raw.name for raw in group.values()), most=3),
            )
            return raws
    logger.warning(
        "%s: files that differ only in %s are read as the channels of one recording. If they were "
        "not recorded together, keep one of them with --exclude.",
        *(source, listing(names)),
    )
    return [_side_by_side([group[name] for name in names], names) for group in groups.values()]


def _side_by_side(parts: list[RawRecording], names: tuple[str, ...]) -> RawRecording:
    picked = replace(
        parts[0].picked,
        samples=np.hstack([part.picked.samples for part in parts]),
        uses=tuple(ColumnUse(n, name, n, "EMG") for n, name in enumerate(names)),
        flat=frozenset(n for n, part in enumerate(parts) if part.picked.flat),
        open_layout=False,
    )
    return replace(parts[0], picked=picked, units=tuple(u for part in parts for u in part.units))

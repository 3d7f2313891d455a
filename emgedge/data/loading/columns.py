"""Which columns of a table are EMG, and which hold its labels, repetitions and time.

Names, counters and clocks are settled here for each table. `review` then checks the rest against
the signal, over all recordings.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.loading import asked_columns
from emgedge.data.loading.column_values import Kind, is_flat, kind_of, often_falls
from emgedge.data.loading.picked import Picked
from emgedge.data.loading.review import reviewed
from emgedge.data.loading.samples import gather, is_text
from emgedge.data.readers.roles import (
    Role,
    axis_triples,
    is_other_unit,
    processed_copies,
    role_of,
    says_emg,
    unit_in,
)
from emgedge.data.readers.table import Column, Table, has_time_along_rows
from emgedge.data.recording import ColumnUse
from emgedge.data.wording import listing, order_of
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_CLOCKS = (Role.TIME, Role.COUNTER)


@dataclass(frozen=True, eq=False)
class MetadataColumns:
    """The columns that describe the samples."""

    channel: Column
    """One of the EMG columns, which gives the rate and the time stamps that they share."""
    labels: Column | None
    repetitions: Column | None
    clocks: list[Column]
    counters: list[Column]
    targets: list[Column]


@dataclass(frozen=True)
class _Reason:
    """Why a column is not an EMG channel."""

    text: str
    role: Role | None = None
    guessed: bool = False
    other_rate: bool = False


def split(
    table: Table, options: DataOptions, *, labelled: bool
) -> tuple[list[Column], MetadataColumns]:
    """The columns that hold samples, and those that describe them."""
    channels, metadata, _ = _sorted(table, options, labelled)
    return channels, metadata


def pick(table: Table, options: DataOptions, *, labelled: bool) -> tuple[Picked, MetadataColumns]:
    """Split a table into EMG and metadata. The label column is optional unless `labelled`."""
    if table.chosen:
        options = replace(options, channels=None, label_column=None)
    channels, metadata, reasons = _sorted(table, options, labelled)
    asked = options.channels is not None
    if asked:
        notes = [
            f"{table.title(c)} is taken as asked, but looks like a clock or a counter. --channels "
            "counts all the file's columns, from 0."
            for c in channels
            if c in reasons and reasons[c].role in _CLOCKS
        ]
    else:
        notes = _notes_on_left_out(table, channels, reasons)
    samples = gather(table, channels)
    places = {column: index for index, column in enumerate(channels)}
    uses = tuple(
        ColumnUse(number, c.name, places[c], "EMG")
        if c in places
        else ColumnUse(number, c.name, None, reasons.get(c, _Reason("not asked for")).text)
        for number, c in enumerate(table.columns)
    )
    spare = [] if metadata.labels else [c for c in table.columns if c not in places]
    candidates = tuple(table.title(c) for c in spare if kind_of(c.values) is Kind.MARKER)
    flat = frozenset(
        number
        for number, c in enumerate(table.columns)
        if c in places and not says_emg(c.name) and is_flat(c.values)
    )
    stated = options.axes or options.unfold or options.binary or table.arranged or table.chosen
    if has_time_along_rows(*samples.shape) and not (asked or stated):
        notes.append("has more channels than samples. If time runs along the rows, give --axes.")
    picked = Picked(
        *(samples, uses, tuple(notes), candidates, asked, labelled, flat),
        open_layout=not stated and all(c.rate is None for c in channels),
        transposed=table.transposed,
    )
    return picked, metadata


def _sorted(
    table: Table, options: DataOptions, labelled: bool
) -> tuple[list[Column], MetadataColumns, dict[Column, _Reason]]:
    """The channels, the metadata, and why each other column is no channel."""
    targets = asked_columns.targets(table, options.target, required=labelled)
    labels = _by_role(table, Role.LABEL, targets)
    if options.label_column is not None:
        labels = asked_columns.labels(table, options.label_column, required=labelled) or labels
    if labels is not None and labels in targets:
        raise EmgedgeError(
            f"{table.name}: --label-column and --target both name {table.title(labels)}. Keep "
            "--target to predict its value, or --label-column to tell classes apart."
        )
    repetitions = _by_role(table, Role.REPETITION, targets)
    used = {repetitions: Role.REPETITION, labels: Role.LABEL} | dict.fromkeys(targets, Role.TARGET)
    reasons = {c: reason for c in table.columns if (reason := _reason(c, used.get(c)))}
    if options.channels is None:
        channels = _found_channels(table, reasons)
    else:
        channels = _asked_channels(table, options.channels, used)
    length = min(len(column.values) for column in channels)
    for column in (labels, repetitions):
        if column is not None and length and len(column.values) != length:
            raise EmgedgeError(
                f"{table.name}: {table.title(column)} has {len(column.values)} values for "
                f"{length} samples. Export it at the EMG's rate, or as an events file."
            )

    def having(role: Role) -> list[Column]:
        found = (c for c, reason in reasons.items() if reason.role is role and c not in channels)
        return [c for c in found if len(c.values) == length]

    # What is named as time, or is as large as Unix time, beats what merely rises.
    clocks = sorted(having(Role.TIME), key=lambda c: reasons[c].guessed and c.values[0] < 1e9)
    counters = having(Role.COUNTER)
    metadata = MetadataColumns(channels[0], labels, repetitions, clocks, counters, targets)
    return channels, metadata, reasons


def common_channels(picked: Mapping[str, Picked]) -> tuple[tuple[str, ...], Picked, list[Array]]:
    """The channel names, the recording that gave them, and all samples in that order."""
    picked = reviewed(picked)
    first = next((name for name in picked if picked[name].names), next(iter(picked)))
    count = picked[first].samples.shape[1]
    channels = picked[first].names or tuple(f"ch{index}" for index in range(count))
    samples, renamed = [], []
    for name, one in picked.items():
        if one.samples.shape[1] != count:
            raise EmgedgeError(
                f"{name}: {one.samples.shape[1]} channels, but {first} has {count}. Use recordings "
                "with the same channels: --pattern and --where select files, --channels columns."
            )
        order = order_of(one.names or channels, channels)
        if order is None:
            renamed.append(name)
        samples.append(one.samples[:, order] if order and order != sorted(order) else one.samples)
    if renamed:
        logger.warning(
            "%s: the channels are not named %s, as in %s. They are matched by position.",
            *(renamed[0], listing(channels), first),
        )
    return channels, picked[first], samples


def _reason(column: Column, used_as: Role | None) -> _Reason | None:
    role = used_as or role_of(column.name)
    numbers = column.texts is None
    like_signal = (
        role is not None and numbers and not column.auxiliary and often_falls(column.values)
    )
    if like_signal and role in _CLOCKS:
        return None
    if role is not None and role in (Role.LABEL, Role.REPETITION) and not used_as:
        return _Reason(f"other {role.value}")
    if role is not None:  # `Temp` may be the temporalis
        return _Reason(role.value, role, guessed=like_signal and role is Role.OTHER)
    if column.auxiliary:
        return _Reason("other signal")
    if column.texts and re.search(r"\d:\d\d:\d\d", column.texts[0]):
        return _Reason(Role.TIME.value, Role.TIME)
    if is_text(column):
        return _Reason("empty" if column.texts == ("",) else "text", guessed=True)
    if numbers and (kind := kind_of(column.values)) in (Kind.COUNTER, Kind.TIME):
        return _Reason(kind.value, Role(kind.value), guessed=True)
    return None


def _found_channels(table: Table, reasons: dict[Column, _Reason]) -> list[Column]:
    """Detect the EMG columns, and add a reason to `reasons` for each column that is left out."""
    channels = [c for c in table.columns if c not in reasons]
    if not channels:  # a ramp is a fair test signal if there is nothing else
        channels = [c for c, why in reasons.items() if why.guessed and why.role in _CLOCKS]
    if not channels:
        found = listing(f"{table.title(c)} ({reason.text})" for c, reason in reasons.items())
        raise EmgedgeError(
            f"{table.name}: no column is left for the EMG; found {found}. Check the header and "
            "--label-column, or name the columns with --channels."
        )

    def leave_out(doubtful: list[Column], text: str) -> None:
        if len(doubtful) < len(channels):
            reasons.update(dict.fromkeys(doubtful, _Reason(text, guessed=True)))
            channels[:] = [c for c in channels if c not in doubtful]

    axes = axis_triples([c.name for c in channels])
    leave_out([channels[index] for index in axes], Role.MOTION.value)
    copies = processed_copies([c.name for c in channels])
    leave_out([channels[index] for index in copies], "computed from the raw signal")
    if named := [c for c in channels if says_emg(c.name)]:
        leave_out([c for c in channels if not _could_join(c, named)], "not named EMG")
    leave_out([c for c in channels if is_other_unit(c.unit or unit_in(c.name))], "another unit")
    largest = max(_by_clock(channels), key=lambda group: (len(group), group[0].rate or 0))
    rate = largest[0].rate
    leave_out(
        [c for c in channels if c not in largest and c.rate in (None, rate)], "another device"
    )
    for column in set(channels) - set(largest):
        reasons[column] = _Reason(f"EMG at {column.rate:g} Hz", other_rate=True)
    return largest


def _could_join(column: Column, named: list[Column]) -> bool:
    """Whether a column was sampled like those named EMG, so that its values can be compared."""
    if says_emg(column.name):
        return True
    return (
        column.texts is None
        and len(_by_clock([column, *named])) == 1
        and column.unit in {c.unit for c in named}
        and len(column.values) == len(named[0].values)
        and bool(np.isfinite(column.values).all())
    )


def _by_clock(channels: list[Column]) -> list[list[Column]]:
    groups = defaultdict(list)
    for column in channels:
        groups[column.rate, id(column.times)].append(column)
    return list(groups.values())


def _notes_on_left_out(
    table: Table, channels: list[Column], reasons: dict[Column, _Reason]
) -> list[str]:
    left = {c: reasons[c] for c in table.columns if c not in channels}
    guesses = defaultdict(list)
    for column, reason in left.items():
        if reason.guessed:
            guesses[reason.text].append(table.title(column))
    notes = [
        f"not taken as EMG: {listing(titles, most=5)} ({text}). --channels chooses otherwise."
        for text, titles in guesses.items()
    ]
    if others := [f"{table.title(c)} at {c.rate:g} Hz" for c in left if left[c].other_rate]:
        notes.append(
            f"a model has one rate, so the EMG at {channels[0].rate:g} Hz is taken and not "
            f"{listing(others, most=5)}. Add --resample to take them all, or choose another "
            "rate's columns with --channels."
        )
    return notes


def _asked_channels(table: Table, wanted: str, used: Mapping[Column | None, Role]) -> list[Column]:
    channels = asked_columns.channels(table, wanted)
    for column in channels:
        if (role := used.get(column)) in (Role.LABEL, Role.TARGET):
            raise EmgedgeError(
                f"{table.name}: {table.title(column)} holds the {role.value}, so it cannot be a "
                "channel. Leave it out of --channels, which counts from 0."
            )
    first, *others = _by_clock(channels)
    if others:
        advice = "Give --channels columns of one rate and one device."
        if all(column.times is None for column in channels):
            advice = "Add --resample, or give --channels columns of one rate."
        raise EmgedgeError(
            f"{table.name}: {table.title(first[0])} and {table.title(others[0][0])} were not "
            f"sampled together. {advice}"
        )
    return channels


def _by_role(table: Table, role: Role, targets: list[Column]) -> Column | None:
    """The best column for a role. Ninapro's corrected `re...` variables beat the plain ones."""
    found = [c for c in table.columns if role_of(c.name) is role and c not in targets]
    preferred = ("label", "restimulus", "rerepetition")
    return min(found, key=lambda c: (c.name or "").lower() not in preferred, default=None)

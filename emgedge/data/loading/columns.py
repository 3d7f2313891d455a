"""Which columns of a table are EMG, and which hold its labels, repetitions and time."""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from emgedge.arrays import Array
from emgedge.data.loading import asked_columns, column_values
from emgedge.data.loading.samples import gather, is_text
from emgedge.data.readers.roles import Role, is_other_unit, role_of, says_emg, unit_in
from emgedge.data.readers.table import Column, Table, has_time_along_rows
from emgedge.data.recording import ColumnUse
from emgedge.data.wording import folded, listing, order_of
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_CLOCKS = (Role.TIME, Role.COUNTER)


@dataclass(frozen=True, eq=False)
class Picked:
    """The EMG channels that were picked from a table."""

    samples: Array
    """Finite values, in the smallest of int16, int32 and float64 that holds them exactly."""
    names: tuple[str, ...] | None
    uses: tuple[ColumnUse, ...]
    notes: tuple[str, ...]
    """What the user should know about the choice."""
    label_candidates: tuple[str, ...]
    """If there is no label column, the unused columns whose values could be labels."""


@dataclass(frozen=True, eq=False)
class MetadataColumns:
    """The columns that describe the samples."""

    channel: Column
    """One of the EMG columns, which gives the rate and the time stamps that they share."""
    labels: Column | None
    repetitions: Column | None
    clocks: list[Column]
    counters: list[Column]


@dataclass(frozen=True)
class _Reason:
    """Why a column is not an EMG channel."""

    text: str
    role: Role | None = None
    guessed: bool = False
    other_rate: bool = False


def pick(table: Table, options: DataOptions, *, labelled: bool) -> tuple[Picked, MetadataColumns]:
    """Split a table into EMG and metadata. The label column is optional unless `labelled`."""
    labels = _by_role(table, Role.LABEL)
    if options.label_column is not None:
        labels = asked_columns.labels(table, options.label_column, required=labelled) or labels
    repetitions = _by_role(table, Role.REPETITION)
    used = {repetitions: Role.REPETITION, labels: Role.LABEL}
    reasons = {c: reason for c in table.columns if (reason := _reason(c, used.get(c)))}
    if options.channels is None:
        channels = _found_channels(table, reasons)
        notes = _notes_on_left_out(table, channels, reasons)
        notes += _notes_on_channels(table, channels, labels)
    else:
        channels = _asked_channels(table, options.channels, labels)
        notes = [
            f"{table.title(c)} is taken as asked, but looks like a clock or a counter. --channels "
            "counts all the file's columns, from 0."
            for c in channels
            if c in reasons and reasons[c].role in _CLOCKS
        ]
    samples = gather(table, channels)
    asked = options.channels is not None
    names = tuple(
        column.name or (f"col{table.columns.index(column)}" if asked else f"ch{index}")
        for index, column in enumerate(channels)
    )
    uses = tuple(
        ColumnUse(number, c.name, channels.index(c), "EMG")
        if c in channels
        else ColumnUse(number, c.name, None, reasons.get(c, _Reason("not asked for")).text)
        for number, c in enumerate(table.columns)
    )
    for column in (labels, repetitions):
        if column is not None and len(column.values) != len(samples):
            raise EmgedgeError(
                f"{table.name}: {table.title(column)} has {len(column.values)} values for "
                f"{len(samples)} samples. Export it at the EMG's rate, or as an events file."
            )

    def having(role: Role) -> list[Column]:
        found = (c for c, reason in reasons.items() if reason.role is role and c not in channels)
        return [c for c in found if len(c.values) == len(samples)]

    named = asked or any(column.name for column in channels)
    spare = [] if labels else [c for c in table.columns if c not in channels]
    candidates = tuple(table.title(c) for c in spare if column_values.could_be_labels(c.values))
    picked = Picked(samples, names if named else None, uses, tuple(notes), candidates)
    clocks, counters = having(Role.TIME), having(Role.COUNTER)
    return picked, MetadataColumns(channels[0], labels, repetitions, clocks, counters)


def common_channels(picked: Mapping[str, Picked]) -> tuple[tuple[str, ...], Picked, list[Array]]:
    """The channel names, the recording that gave them, and all samples in that order."""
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
        role is not None
        and numbers
        and not column.auxiliary
        and column_values.is_signal(column.values)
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
    if numbers and column_values.is_counter(column.values):
        return _Reason(Role.COUNTER.value, Role.COUNTER, guessed=True)
    if numbers and column_values.is_time(column.values):
        return _Reason(Role.TIME.value, Role.TIME, guessed=True)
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

    axes = [c for c in channels if folded(c.name or "") in ("x", "y", "z")]
    leave_out(axes if len(axes) == 3 else [], Role.MOTION.value)
    leave_out([c for c in channels if not says_emg(c.name)], "not named EMG")
    leave_out([c for c in channels if is_other_unit(c.unit or unit_in(c.name))], "another unit")
    largest = max(_by_clock(channels), key=lambda group: (len(group), group[0].rate or 0))
    rate = largest[0].rate
    leave_out(
        [c for c in channels if c not in largest and c.rate in (None, rate)], "another device"
    )
    for column in set(channels) - set(largest):
        reasons[column] = _Reason(f"EMG at {column.rate:g} Hz", other_rate=True)
    return largest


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
            f"{listing(others, most=5)}. Choose another rate's columns with --channels, or export "
            "all at one rate."
        )
    return notes


def _notes_on_channels(table: Table, channels: list[Column], labels: Column | None) -> list[str]:
    notes = []
    if has_time_along_rows(len(channels[0].values), len(channels)):
        notes.append("has more channels than samples. If time runs along the rows, transpose it.")
    unstated = [c for c in channels if c.texts is None and not says_emg(c.name)]
    if markers := [c for c in unstated if column_values.is_marker(c.values)]:
        number = table.columns.index(markers[-1])
        advice = "" if labels else f"add --label-column {number} for labels, or "
        notes.append(
            f"taken as EMG, but constant or like a marker: {listing(map(table.title, markers))}. "
            f"If it is no electrode, {advice}leave it out with --channels."
        )
    if slow := column_values.slow_among([c for c in unstated if c not in markers]):
        notes.append(
            f"taken as EMG, but far slower than the rest: {listing(map(table.title, slow))}. If it "
            "is an angle, a force or an envelope, leave it out with --channels."
        )
    return notes


def _asked_channels(table: Table, wanted: str, labels: Column | None) -> list[Column]:
    channels = asked_columns.channels(table, wanted)
    if labels in channels:
        raise EmgedgeError(
            f"{table.name}: {table.title(labels)} holds the labels, so it cannot be a channel. "
            "Leave it out of --channels, which counts from 0."
        )
    first, *others = _by_clock(channels)
    if others:
        raise EmgedgeError(
            f"{table.name}: {table.title(first[0])} and {table.title(others[0][0])} were not "
            "sampled together. Give --channels columns of one rate and one device."
        )
    return channels


def _by_role(table: Table, role: Role) -> Column | None:
    """The best column for a role. Ninapro's corrected `re...` variables beat the plain ones."""
    found = [column for column in table.columns if role_of(column.name) is role]
    preferred = ("label", "restimulus", "rerepetition")
    return min(found, key=lambda c: (c.name or "").lower() not in preferred, default=None)

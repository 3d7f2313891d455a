"""Checks the picked columns against the signal, once for all recordings that have the same ones.

A rest recording alone cannot tell an accelerometer from a muscle, and a choice made file by file
could differ between them.
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from emgedge.arrays import Array
from emgedge.data.loading import neighbours, wide_tables
from emgedge.data.loading.column_values import FEWEST_ROWS
from emgedge.data.loading.neighbours import Finding, Verdict
from emgedge.data.loading.picked import Picked
from emgedge.data.readers.roles import Role, says_emg
from emgedge.data.recording import ColumnUse
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_RECORDINGS_JUDGED = 12
_CLOCKS = (Role.TIME.value, Role.COUNTER.value)


def reviewed(picked: Mapping[str, Picked]) -> dict[str, Picked]:
    """The recordings without the columns that are no EMG. Stops where two readings remain."""
    groups: dict[object, dict[str, Picked]] = defaultdict(dict)
    for name, one in picked.items():
        if not one.asked:
            groups[tuple((use.number, use.name) for use in one.channels)][name] = one
    result = dict(picked)
    for group in groups.values():
        _check_layout(group)
        left_out = _left_out(group)
        kept = {name: one.without(left_out) for name, one in group.items()}
        _warn_of_flat_channels(kept)
        result |= kept
    return result


def _judged(group: Mapping[str, Picked], fewest_rows: int = 0) -> list[Array]:
    """A bounded sample of the recordings. Adjacent ones are often repetitions of one class."""
    arrays = [one.samples for one in group.values() if len(one.samples) >= fewest_rows]
    if len(arrays) <= _RECORDINGS_JUDGED:
        return arrays
    pairs = _RECORDINGS_JUDGED // 2
    starts = (n * (len(arrays) - 2) // (pairs - 1) for n in range(pairs))
    return [array for start in starts for array in arrays[start : start + 2]]


def _check_layout(group: Mapping[str, Picked]) -> None:
    name, first = next(iter(group.items()))
    rows, width = first.samples.shape
    if not (first.open_layout and first.labelled and width >= wide_tables.FEWEST_COLUMNS):
        return
    labelled_rows = any(use.holds in (Role.LABEL.value, *_CLOCKS) for use in first.uses)
    reading = wide_tables.other_reading(
        _judged(group), transposed=first.transposed, labelled_rows=labelled_rows
    )
    if reading:
        as_read = "channels,samples" if first.transposed else "samples,channels"
        options = reading.options | {f"--axes {as_read}": f"{width} channels of {rows} samples"}
        raise EmgedgeError(f"{name}: {reading.evidence}. Add {_choice(options)}.")


def _left_out(group: Mapping[str, Picked]) -> dict[int, str]:
    """The channels that are no EMG, by index, with what they look like."""
    name, first = next(iter(group.items()))
    uses = first.channels
    names = [use.name for use in uses]
    if len(uses) == 1 or all(map(says_emg, names)):
        return {}
    if arrays := _judged(group, FEWEST_ROWS):
        counted = not any(names) and any(use.holds in _CLOCKS for use in first.uses)
        findings = neighbours.compare(arrays, names, counted=counted)
    else:  # too short to be judged, so the names decide
        unnamed = [index for index, one in enumerate(names) if not says_emg(one)]
        found = Finding(unnamed, neighbours.NOT_NAMED, Verdict.NOT_EMG)
        findings = [found] if len(unnamed) < len(names) else []
    # A channel that is flat in the recordings judged may move in another.
    flat = frozenset.intersection(
        *(p.flat for p in group.values() if len(p.samples) >= FEWEST_ROWS or not arrays)
    )
    findings = [f for f in findings if not f.flat or all(uses[i].number in flat for i in f.columns)]
    left_out = {
        i: f.looks_like for f in findings if f.verdict is Verdict.NOT_EMG for i in f.columns
    }
    doubts = [f for f in findings if f.verdict is Verdict.AMBIGUOUS]
    if doubts and first.labelled:
        raise _two_readings(name, uses, doubts, left_out)
    for finding in findings:
        chosen = [uses[index] for index in finding.columns]
        if finding.verdict is Verdict.NOT_EMG:
            note = "not taken as EMG: %s (%s). --channels chooses otherwise."
            note += (
                _advice_on_labels(first, chosen) if finding.looks_like == neighbours.MARKER else ""
            )
        elif finding.flat:  # it has a warning of its own
            continue
        else:
            note = "taken as EMG, but unlike the rest: %s (%s). If it is no electrode, leave it "
            note += "out with --channels."
        logger.warning("%s: " + note, _files(group), _titles(chosen), finding.looks_like)
    return left_out


def _two_readings(
    name: str, uses: list[ColumnUse], doubts: list[Finding], left_out: Mapping[int, str]
) -> EmgedgeError:
    every = set(range(len(uses))) - set(left_out)
    doubted = {index for doubt in doubts for index in doubt.columns}
    beside = {index for doubt in doubts for index in doubt.perhaps_with}
    readings = {"the other columns": every - doubted}
    if beside & every - doubted and every - doubted - beside:
        readings["the others, without a gyroscope"] = every - doubted - beside
    for doubt in doubts:
        if doubt.may_be_the_emg:
            readings[f"only {_titles(uses[i] for i in doubt.columns)}"] = set(doubt.columns)
    readings["all together"] = every
    options = {
        f"--channels {_ranges(sorted(uses[i].number for i in chosen))}": text
        for text, chosen in readings.items()
    }
    found = "; ".join(f"{_titles(uses[i] for i in d.columns)} ({d.looks_like})" for d in doubts)
    return EmgedgeError(
        f"{name}: cannot tell whether this is EMG: {found}. Add {_choice(options)}."
    )


def _warn_of_flat_channels(group: Mapping[str, Picked]) -> None:
    affected = defaultdict(list)
    for name, one in group.items():
        if flat := tuple(use for use in one.channels if use.number in one.flat):
            affected[flat].append(name)
    for flat, names in affected.items():
        logger.warning(
            "%s: taken as EMG, but constant or like a marker: %s. If it is no electrode, leave it "
            "out with --channels.%s",
            *(_files(names), _titles(flat), _advice_on_labels(group[names[0]], flat)),
        )


def _advice_on_labels(picked: Picked, columns: Sequence[ColumnUse]) -> str:
    if any(use.holds == Role.LABEL.value for use in picked.uses):
        return ""
    return f" For labels, add --label-column {columns[-1].number}."


def _choice(options: Mapping[str, str]) -> str:
    return ", or ".join(f"{option} ({gives})" for option, gives in options.items())


def _ranges(numbers: list[int]) -> str:
    """0, 1, 2 and 5 as `0-2,5`."""
    spans = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ",".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)


def _titles(uses: Iterable[ColumnUse]) -> str:
    return listing((f"column '{u.name}'" if u.name else f"column {u.number}" for u in uses), most=5)


def _files(names: Iterable[str]) -> str:
    first, *others = names
    return f"{first} and {len(others)} more" if others else first

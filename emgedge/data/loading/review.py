"""Checks the picked columns against the signal, once for all recordings that have the same ones.

A rest recording alone cannot tell an accelerometer from a muscle, and a choice made file by file
could differ between them.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from emgedge.arrays import Array
from emgedge.data.loading import neighbours, wide_tables
from emgedge.data.loading.column_values import FEWEST_ROWS
from emgedge.data.loading.neighbours import Finding, Verdict
from emgedge.data.loading.picked import Picked
from emgedge.data.readers.roles import Role, features_in, says_emg
from emgedge.data.recording import ColumnUse
from emgedge.data.wording import COUNTER_WORD, first_and_more, listing
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_RECORDINGS_JUDGED = 12
_CLOCKS = (Role.TIME.value, Role.COUNTER.value)
_NUMBERED = re.compile(
    r"(col(umn)?|var|v|x|f|s(ample)?|t(rial)?|rep|unnamed)?\W*_?[\d.]*|(?!r(ow)?\W?\d)\D+\d+\D+\d+",
    re.IGNORECASE,
)
"""Names that a program gives to any column, or that count two things, as `reading 2 sensor 5`."""
_TRIAL = re.compile(rf"{COUNTER_WORD}[ _.#-]*\d+", re.IGNORECASE)
_CLASS = re.compile(r"(hand[ _]?)?(rest|relax(ed)?|idle|fist)", re.IGNORECASE)


def reviewed(picked: Mapping[str, Picked]) -> dict[str, Picked]:
    """The recordings without the columns that are no EMG. Stops where two readings remain."""
    groups: dict[object, dict[str, Picked]] = defaultdict(dict)
    for name, one in picked.items():
        if not one.asked:
            groups[tuple((use.number, use.name) for use in one.channels)][name] = one
    result = dict(picked)
    for group in groups.values():
        name, first = next(iter(group.items()))
        findings = _findings(group)
        left_out = {
            i: f.looks_like for f in findings if f.verdict is Verdict.NOT_EMG for i in f.columns
        }
        kept = {name: one.without(left_out) for name, one in group.items()}
        # The input of a trained model is checked against that model's channels instead.
        if first.labelled:
            _check_names(name, kept[name])
            _check_layout(kept, first)
            if doubts := [f for f in findings if f.verdict is Verdict.AMBIGUOUS]:
                raise _two_readings(name, first.channels, doubts, left_out)
        _warn_of_findings(group, findings)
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


def _findings(group: Mapping[str, Picked]) -> list[Finding]:
    first = next(iter(group.values()))
    uses = first.channels
    names = [use.name for use in uses]
    if len(uses) == 1 or all(map(says_emg, names)):
        return []
    arrays = _judged(group, FEWEST_ROWS)
    if not arrays:  # too short to be judged, so the names decide
        unnamed = [index for index, one in enumerate(names) if not says_emg(one)]
        finding = Finding(unnamed, neighbours.NOT_NAMED, Verdict.NOT_EMG)
        return [finding] if len(unnamed) < len(names) else []
    counted = not any(names) and any(use.holds in _CLOCKS for use in first.uses)
    # A channel that is flat in the recordings judged may move in another.
    always_flat = frozenset.intersection(
        *(one.flat for one in group.values() if len(one.samples) >= FEWEST_ROWS)
    )
    return [
        finding
        for finding in neighbours.compare(arrays, names, counted=counted)
        if not finding.flat or all(uses[i].number in always_flat for i in finding.columns)
    ]


def _check_names(name: str, picked: Picked) -> None:
    """Stop at columns that are named like features, trials or classes."""
    uses = picked.channels
    names = [use.name or "" for use in uses]
    if len(uses) < 2 or not picked.open_layout:
        return
    if features := features_in(names):
        raise EmgedgeError(
            f"{name}: the columns are features ({listing(features, most=5)}), but emgedge needs "
            "the signal, from which the board computes its own. Use the recordings that this "
            "table was made from, and leave it out with --exclude. To read it as samples all "
            f"the same, add --channels {_ranges([use.number for use in uses])}."
        )
    trials = all(map(_TRIAL.fullmatch, names))
    if trials or any(map(_CLASS.fullmatch, names)):
        kind = "trials" if trials else "classes"
        options = {
            f"--axes samples,{kind}": f"{len(uses)} {kind} of one channel",
            "--axes samples,channels": f"{len(uses)} channels",
        }
        raise EmgedgeError(f"{name}: {_titles(uses)} look like {kind}. Add {_choice(options)}.")


def _check_layout(group: Mapping[str, Picked], whole: Picked) -> None:
    """Stop at a wide table that fits another layout. `whole` is the first, with all its columns."""
    name, first = next(iter(group.items()))
    rows, width = first.samples.shape
    if not first.open_layout or width < wide_tables.FEWEST_COLUMNS:
        return
    if not all(_NUMBERED.fullmatch(use.name or "") for use in first.channels):
        return
    described = (Role.LABEL.value, neighbours.MARKER, *_CLOCKS)
    arrays, numbers = _judged(group), [use.number for use in first.channels]
    reading = None
    # One column more than a round number is often a label that changes too fast to be recognised.
    for part in (slice(None), slice(-1), slice(1, None)) if width % 4 == 1 else ():
        if reading := wide_tables.packed_reading([array[:, part] for array in arrays]):
            numbers = numbers[part]
            break
    reading = reading or wide_tables.other_reading(
        arrays,
        transposed=first.transposed,
        labelled_rows=any(use.holds in described for use in first.uses),
    )
    if reading:
        dropped = [use for use in whole.channels if use.number not in numbers]
        chosen = f" --channels {_ranges(numbers)}" if dropped else ""
        if len(dropped) == 1 and np.ptp(whole.samples[:, dropped[0].channel]):
            chosen += "" if _has_labels(whole) else f" --label-column {dropped[0].number}"
        options = {
            option + (chosen if option != "--axes channels,samples" else ""): gives
            for option, gives in reading.options.items()
        }
        as_read = "channels,samples" if first.transposed else "samples,channels"
        options[f"--axes {as_read}"] = f"{width} channels of {rows} samples"
        raise EmgedgeError(f"{name}: {reading.evidence}. Add {_choice(options)}.")


def _warn_of_findings(group: Mapping[str, Picked], findings: list[Finding]) -> None:
    first = next(iter(group.values()))
    for finding in findings:
        columns = [first.channels[index] for index in finding.columns]
        if finding.verdict is Verdict.NOT_EMG:
            note = "%s: not taken as EMG: %s (%s). --channels chooses otherwise."
            lone_marker = len(columns) == 1 and columns[0].number in first.flat and not finding.flat
            if lone_marker or finding.looks_like == neighbours.MARKER:
                note += _advice_on_labels(first, columns)
        elif finding.flat:  # it has a warning of its own
            continue
        else:
            note = "%s: taken as EMG, but unlike the rest: %s (%s). --channels chooses otherwise."
        logger.warning(note, first_and_more(group), _titles(columns), finding.looks_like)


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
            readings[f"only {_titles((uses[i] for i in doubt.columns), most=3)}"] = set(
                doubt.columns
            )
    readings["all together"] = every
    options = {
        f"--channels {_ranges(sorted(uses[i].number for i in chosen))}": text
        for text, chosen in readings.items()
    }
    found = "; ".join(f"{_titles(uses[i] for i in d.columns)} ({d.looks_like})" for d in doubts)
    return EmgedgeError(
        f"{name}: cannot tell which columns are EMG, because of {found}. Add {_choice(options)}."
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
            *(first_and_more(names), _titles(flat), _advice_on_labels(group[names[0]], flat)),
        )


def _advice_on_labels(picked: Picked, columns: Sequence[ColumnUse]) -> str:
    return "" if _has_labels(picked) else f" For labels, add --label-column {columns[-1].number}."


def _has_labels(picked: Picked) -> bool:
    return any(use.holds == Role.LABEL.value for use in picked.uses)


def _choice(options: Mapping[str, str]) -> str:
    return ", or ".join(f"{option} ({gives})" for option, gives in options.items())


def _ranges(numbers: list[int]) -> str:
    """0, 1, 2 and 5 as `0-2,5`."""
    spans = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ",".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)


def _titles(uses: Iterable[ColumnUse], most: int = 5) -> str:
    return listing((f"column '{u.name}'" if u.name else f"column {u.number}" for u in uses), most)

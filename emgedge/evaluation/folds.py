"""How each protocol splits a data set. Windows overlap, so no fold splits a repetition."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from emgedge.arrays import BoolArray
from emgedge.data import Dataset, Recording
from emgedge.data.recording import UNLABELLED
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.sessions import SESSION_FIELDS, SUBJECT_FIELDS
from emgedge.data.splits import select
from emgedge.data.wording import listing, natural_order
from emgedge.errors import EmgedgeError, unknown_name

logger = logging.getLogger(__name__)

PROTOCOLS = ("repetition", "session", "subject", "k-fold", "5x2")
_ALIASES = {"sitting": "session", "person": "subject"}
"""The spellings of release 0.1.0."""
DEFAULT_FOLDS = 5

BY_FIELD = {
    "session": SESSION_FIELDS,
    "subject": SUBJECT_FIELDS,
}
"""The recording fields by which each of these protocols splits, in order of preference."""

SESSIONS, REPETITIONS, SEGMENTS = "sittings", "repetitions", "stretches"
"""What a test set is made of, spelt as the released values of `held_out_by` in JSON."""
KIND_NAMES = {SESSIONS: "sessions", REPETITIONS: "repetitions", SEGMENTS: "contiguous segments"}

Trial = tuple[Recording, int]
"""One repetition in one recording."""


@dataclass(frozen=True)
class Fold:
    name: str
    tests: Callable[[Recording], BoolArray | bool]
    """Whether each sample, or the whole recording, is in the test set."""

    def split(self, dataset: Dataset) -> tuple[Dataset, Dataset]:
        """The training set and the test set."""
        training = select(dataset, lambda recording: np.logical_not(self.tests(recording)))
        return training, select(dataset, self.tests)


def held_out_kind(
    dataset: Dataset, *, by_field: bool = False, repeated: bool = True, warn: bool = True
) -> str:
    """What the test sets are made of. Contiguous segments inflate the accuracy, so they warn.

    `by_field` says that whole sessions or subjects are held out. `repeated` is False if no class
    has windows in more than one repetition.
    """
    if by_field:
        return SESSIONS
    if repeated and not dataset.shown_once:
        return REPETITIONS
    if warn and not dataset.targets:  # Those of a target are not parts of one contraction.
        logger.warning(
            "%s: most gestures were recorded once, so contiguous segments of that one recording "
            "are held out. The accuracy is then far higher than in use. Record each gesture at "
            "least twice.",
            dataset.source,
        )
    return SEGMENTS


def what_to_record(dataset: Dataset) -> str:
    """What to record so that something can be held out."""
    return "Record for longer." if dataset.targets else "Record each gesture at least twice."


def parse_protocol(text: str) -> tuple[str, str | None]:
    """Split NAME[:ARGUMENT], and check it as far as is possible without the recordings."""
    name, colon, argument = (part.strip() for part in text.partition(":"))
    name = _ALIASES.get(name.lower(), name.lower())
    if name not in PROTOCOLS:
        raise unknown_name("protocol", name, PROTOCOLS)
    if not colon:
        return name, None
    if name == "k-fold":
        if not (argument.isdecimal() and len(argument) < 10 and int(argument) >= 2):
            raise EmgedgeError(f"--protocol {text}: give 2 folds or more, such as k-fold:10.")
    elif name not in BY_FIELD or not argument:
        raise EmgedgeError(f"--protocol {text} is not possible. Write --protocol {name}.")
    return name, argument


def make_folds(dataset: Dataset, protocol: str, seed: int = 0) -> list[Fold]:
    """The folds of a protocol. `seed` shuffles the repetitions for `k-fold` and `5x2`.

    `5x2` is five rounds of two-fold cross-validation (Dietterich, 1998).
    """
    name, argument = parse_protocol(protocol)
    if name == "repetition":
        return _by_repetition(dataset)
    if name in BY_FIELD:
        return _by_field(dataset, name, argument)
    random = np.random.default_rng(seed)
    if name == "k-fold":
        return _stratified(dataset, int(argument or DEFAULT_FOLDS), random, "fold ")
    return [
        fold for n in range(1, 6) for fold in _stratified(dataset, 2, random, f"round {n}, half ")
    ]


def _by_repetition(dataset: Dataset) -> list[Fold]:
    numbers = sorted(classes_by_repetition(dataset))
    if len(numbers) < 2:
        raise EmgedgeError(
            f"{dataset.source}: no repetition can be held out. {what_to_record(dataset)}"
        )
    name = "segment" if dataset.targets and dataset.shown_once else "repetition"
    return [Fold(f"{name} {n + 1}", partial(_in_repetition, n)) for n in numbers]


def _by_field(dataset: Dataset, protocol: str, named: str | None) -> list[Fold]:
    shared = [
        field
        for field in dataset.recordings[0].fields
        if all(field in recording.fields for recording in dataset.recordings)
    ]
    wanted = BY_FIELD[protocol] if named is None else (named,)
    values = {
        field: natural_order(recording.fields[field] for recording in dataset.recordings)
        for field in wanted
        if field in shared
    }
    if not values:
        wanted = (named,) if named else tuple(field for field in wanted if field not in _ALIASES)
        raise EmgedgeError(
            f"{dataset.source}: no field {' or '.join(wanted)} tells one {protocol} from another; "
            f"the fields are {listing(shared) or 'none'}. Name it in --pattern, such as "
            f"'{{{wanted[0]}}}/{{label}}_{{rep}}.csv', or give --protocol {protocol}:FIELD."
        )
    for field, found in values.items():
        if len(found) > 1:
            return [Fold(f"{field} {value}", partial(_has, field, value)) for value in found]
    raise EmgedgeError(
        f"{dataset.source}: every recording has {field}={found[0]}, so no {protocol} can be held "
        "out. Add another or widen --where, or use --protocol repetition."
    )


def _stratified(
    dataset: Dataset, count: int, random: np.random.Generator, prefix: str
) -> list[Fold]:
    """Shuffle the trials of each class and deal them out, so that the folds are balanced."""
    strata: dict[tuple[int, ...], list[Trial]] = defaultdict(list)
    for recording in dataset.recordings:
        labels = recording.strata
        labelled = labels != UNLABELLED
        for number in np.unique(recording.repetitions[labelled]).tolist():
            classes = np.unique(labels[labelled & (recording.repetitions == number)])
            strata[tuple(classes.tolist())].append((recording, number))
    shuffled = [trials[i] for trials in strata.values() for i in random.permutation(len(trials))]
    if len(shuffled) < count:
        raise EmgedgeError(
            f"{dataset.source}: {count} folds, but only {len(shuffled)} recorded repetitions to "
            "share among them. Ask for fewer, such as --protocol k-fold:2, or record more."
        )
    return [Fold(f"{prefix}{n + 1}", partial(_among, shuffled[n::count])) for n in range(count)]


def _in_repetition(number: int, recording: Recording) -> BoolArray:
    return np.isin(recording.repetitions, [number])


def _has(field: str, value: str, recording: Recording) -> bool:
    return recording.fields[field] == value


def _among(trials: list[Trial], recording: Recording) -> BoolArray | bool:
    numbers = [number for owner, number in trials if owner is recording]
    return np.isin(recording.repetitions, numbers) if numbers else False

"""How each protocol parts a data set. Windows overlap, so no fold splits a repetition."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from emgedge.arrays import BoolArray
from emgedge.data import Dataset, Recording
from emgedge.data.recording import UNLABELLED
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.splits import select
from emgedge.data.wording import listing, natural_order
from emgedge.errors import EmgedgeError, unknown_name

PROTOCOLS = ("repetition", "sitting", "person", "k-fold", "5x2")
DEFAULT_FOLDS = 5

BY_FIELD = {
    "sitting": ("sitting", "session", "day", "set"),
    "person": ("person", "subject", "participant"),
}

Take = tuple[Recording, int]
"""One repetition in one recording."""


@dataclass(frozen=True)
class Fold:
    name: str
    tests: Callable[[Recording], BoolArray | bool]
    """Whether each sample, or the whole recording, is on the test side."""

    def sides(self, dataset: Dataset) -> tuple[Dataset, Dataset]:
        """Training and test."""
        training = select(dataset, lambda recording: np.logical_not(self.tests(recording)))
        return training, select(dataset, self.tests)


def parse_protocol(text: str) -> tuple[str, str | None]:
    """NAME[:ARGUMENT] as its two parts, checked as far as is possible without the recordings."""
    name, colon, argument = (part.strip() for part in text.partition(":"))
    name = name.lower()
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
    """`seed` shuffles the repetitions for `k-fold` and `5x2`."""
    name, argument = parse_protocol(protocol)
    if name == "repetition":
        return _by_repetition(dataset)
    if name in BY_FIELD:
        return _by_field(dataset, name, argument)
    random = np.random.default_rng(seed)
    if name == "k-fold":
        return _dealt(dataset, int(argument or DEFAULT_FOLDS), random, "fold ")
    return [fold for n in range(1, 6) for fold in _dealt(dataset, 2, random, f"round {n}, half ")]


def _by_repetition(dataset: Dataset) -> list[Fold]:
    numbers = sorted(classes_by_repetition(dataset))
    if len(numbers) < 2:
        raise EmgedgeError(
            f"{dataset.source}: no repetition can be held out. Record each gesture at least twice."
        )
    return [Fold(f"repetition {n + 1}", partial(_in_repetition, n)) for n in numbers]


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


def _dealt(dataset: Dataset, count: int, random: np.random.Generator, prefix: str) -> list[Fold]:
    """Takes of the same classes are shuffled and dealt in turn, so that the folds are alike."""
    alike: dict[tuple[int, ...], list[Take]] = defaultdict(list)
    for recording in dataset.recordings:
        labelled = recording.labels != UNLABELLED
        for number in np.unique(recording.repetitions[labelled]).tolist():
            classes = np.unique(recording.labels[labelled & (recording.repetitions == number)])
            alike[tuple(classes.tolist())].append((recording, number))
    deck = [takes[i] for takes in alike.values() for i in random.permutation(len(takes))]
    if len(deck) < count:
        raise EmgedgeError(
            f"{dataset.source}: {count} folds, but only {len(deck)} recorded repetitions to share "
            "among them. Ask for fewer, such as --protocol k-fold:2, or record more."
        )
    return [Fold(f"{prefix}{n + 1}", partial(_among, deck[n::count])) for n in range(count)]


def _in_repetition(number: int, recording: Recording) -> BoolArray:
    return np.isin(recording.repetitions, [number])


def _has(field: str, value: str, recording: Recording) -> bool:
    return recording.fields[field] == value


def _among(takes: list[Take], recording: Recording) -> BoolArray | bool:
    numbers = [number for owner, number in takes if owner is recording]
    return np.isin(recording.repetitions, numbers) if numbers else False

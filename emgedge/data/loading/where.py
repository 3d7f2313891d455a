"""The `--where` filter, which keeps the recordings or samples with given values of a field."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgedge.data.loading.discovery import Files
from emgedge.data.recording import Dataset
from emgedge.data.runs import run_starts
from emgedge.data.splits import select, without_absent_classes
from emgedge.data.wording import folded, listing, natural_order
from emgedge.errors import EmgedgeError, unknown_name


@dataclass(frozen=True)
class Filter:
    field: str
    values: tuple[str, ...]

    def among(self, present: Iterable[str], source: str) -> set[str]:
        """The present values that are asked for. Each one asked for must be present."""
        values = natural_order(present)
        for wanted in self.values:
            if _comparable(wanted) not in map(_comparable, values):
                raise EmgedgeError(
                    f"{source}: nothing matches --where {self.field}={wanted}. "
                    f"Choose from {listing(values) or 'data that has this field'}."
                )
        return {v for v in values if _comparable(v) in map(_comparable, self.values)}


def parse(where: Iterable[str]) -> list[Filter]:
    """One filter per field. Naming a field again adds to its values."""
    fields: dict[str, list[str]] = {}
    for text in where:
        field, _, rest = text.partition("=")
        values = [value.strip() for value in rest.split(",") if value.strip()]
        if not field.strip() or not values:
            raise EmgedgeError(f"--where '{text}': write FIELD=VALUES, such as subject=1,2.")
        fields.setdefault(field.strip(), []).extend(values)
    return [Filter(field, tuple(values)) for field, values in fields.items()]


def by_path(
    source: Path, files: Files, conditions: list[Filter], *, label_in_path: bool
) -> tuple[Files, list[Filter]]:
    """The files that pass the filters on their paths, and the filters that need the samples."""
    in_paths = set(next(iter(files.values()))) - (set() if label_in_path else {"label"})
    for condition in conditions:
        name = condition.field
        if name in in_paths:
            wanted = condition.among((fields[name] for fields in files.values()), str(source))
            files = {file: fields for file, fields in files.items() if fields[name] in wanted}
        elif name not in ON_SAMPLES:
            error = unknown_name("--where field", name, in_paths | set(ON_SAMPLES))
            raise EmgedgeError(f"{source}: {error} Other fields come from --pattern.")
    return files, [condition for condition in conditions if condition.field not in in_paths]


def by_label(dataset: Dataset, condition: Filter) -> Dataset:
    """The samples of some classes."""
    wanted = condition.among(dataset.labels, dataset.source)
    indices = [dataset.labels.index(label) for label in wanted]
    return without_absent_classes(select(dataset, lambda r: np.isin(r.labels, indices)))


def by_repetition(dataset: Dataset, condition: Filter) -> Dataset:
    """The samples of some repetitions, while these still carry the user's numbers."""
    present = (n for r in dataset.recordings for n in r.repetitions[run_starts(r.repetitions)])
    numbers = [int(number) for number in condition.among(map(str, present), dataset.source)]
    return without_absent_classes(select(dataset, lambda r: np.isin(r.repetitions, numbers)))


ON_SAMPLES = {"rep": by_repetition, "label": by_label}
"""The filters that work without a pattern."""


def _comparable(value: str) -> str:
    """`01` is `1`, and `Fist` is `fist`."""
    return (value.lstrip("0") or "0") if value.isdecimal() else folded(value)

"""What the names of variables say: the EMG, its rate and its labels. Nested ones have dots."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.roles import Role, role_of
from emgedge.data.wording import label_of, listing
from emgedge.errors import EmgedgeError

OF_MATRICES = ("emgdata", "raw_emg", "emg_raw", "raw", "recording", "values")
"""Names that mark the EMG only on a long matrix, since one column among several may bear them."""
SIGNALS = ("emg", "semg", "emg_data", "data", "signal", "signals", "samples", "x", *OF_MATRICES)
"""The usual names of the EMG, best first."""
_RATE = re.compile(
    r"(emg_?)?(fs|sr|s?rate|s?freq(uency)?|sampl(e|ing)[ _]?(rate|freq(uency)?)|hz)"
    r"([ _]?(in)?\(?hz\)?|_?emg)?",
    re.IGNORECASE,
)
_OTHER_SENSORS = (Role.MOTION, Role.OTHER)


def leaf(name: str) -> str:
    return name.rpartition(".")[2]


def own_name(name: str) -> str:
    """The last part that says more than `data`."""
    return next((p for p in reversed(name.split(".")) if p.lower() not in SIGNALS), name)


def is_label(name: str) -> bool:
    return name.lower() == "y" or role_of(leaf(name)) is Role.LABEL


def without_other_sensors(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Beside the EMG, leave out structs such as `imu`, with their own rates and clocks."""
    if not any("emg" in name.lower() for name in arrays):
        return dict(arrays)
    groups = {name: name.split(".")[:-1] for name in arrays}
    sensors = {
        tuple(groups[name])
        for name, array in arrays.items()
        if array.size > 1
        and "emg" not in name.lower()
        and any(role_of(part) in _OTHER_SENSORS for part in groups[name][-1:])
        and not any("emg" in n.lower() and groups[n] == groups[name] for n in arrays)
    }
    return {n: a for n, a in arrays.items() if tuple(groups[n]) not in sensors or is_label(n)}


def chosen(source: str, arrays: Mapping[str, Array], wanted: str) -> list[str]:
    """The variables that `--variable` names: in full, by their last part or by their struct."""
    names = []
    for word in (word.strip() for word in wanted.split(",")):
        parts = f"*.{word.lower()}.*"
        found = [word] if word in arrays else []
        found = found or [name for name in arrays if fnmatchcase(f".{name.lower()}.", parts)]
        if not found:
            raise EmgedgeError(
                f"{source}: no variable '{word}'. Give --variable one of {shapes(arrays)}."
            )
        names += found
    return names


def shapes(arrays: Mapping[str, Array]) -> str:
    large = {name: array for name, array in arrays.items() if array.size > 1} or arrays
    return listing(f"{name} {array.shape}" for name, array in large.items()) or "no arrays"


def rate(source: str, arrays: Mapping[str, Array], signal: str) -> float | None:
    """The rate that is stated nearest to the variable `signal`."""

    def nearness(name: str) -> tuple[int, bool]:
        group = name.removesuffix(leaf(name))
        return len(group) if signal.startswith(group) else 0, "emg" in name.lower()

    stated = [
        name
        for name, array in arrays.items()
        if array.size == 1 and array.dtype.kind in "iuf" and _RATE.fullmatch(leaf(name))
    ]
    if not stated:
        return None
    # A bare `frequency` may be that of the mains or of a filter, so it loses a tie.
    name = max(stated, key=lambda n: (*nearness(n), not leaf(n).lower().startswith(("freq", "hz"))))
    if not 0 < arrays[name].item() < np.inf:
        raise EmgedgeError(f"{source}: '{name}' is {arrays[name]}, which is no rate. Correct it.")
    return float(arrays[name].item())


def label(arrays: Mapping[str, Array]) -> tuple[dict[str, str], tuple[str, ...]]:
    """The `label` field from a variable with one value, or a note on one that cannot be read."""
    for name, array in arrays.items():
        if is_label(name) and (array.dtype.kind == "O" or array.ndim > 1):
            return {}, (
                f"'{name}' cannot be read as labels. Save it as a list of numbers or texts.",
            )
        if is_label(name) and array.size == 1 and array.dtype.kind in "iufU":
            return {"label": label_of(str(array.item()))}, ()
    return {}, ()

"""Brings recordings that state different units of voltage to one unit."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emgedge.data.loading.picked import Picked
from emgedge.data.readers.roles import unit_in
from emgedge.data.readers.table import Table
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_VOLTS = re.compile(r"(|m|milli|u|Â?µ|μ|micro|n|nano) ?v(?:olts?)?", re.IGNORECASE)
_PREFIXES = {"": "", "m": "m", "milli": "m", "n": "n", "nano": "n"}
_EXPONENTS = {"V": 0, "mV": -3, "uV": -6, "nV": -9}
_COUNTS = re.compile(r"adu|adc|counts?|lsb|bits?", re.IGNORECASE)

Units = tuple[str | None, ...]
"""For each channel a key of `_EXPONENTS`, `counts`, or None if the file does not say."""


def stated(table: Table, picked: Picked) -> Units:
    used = {
        use.channel: table.columns[use.number] for use in picked.uses if use.channel is not None
    }
    return tuple(_unit(used[n].unit or unit_in(used[n].name)) for n in sorted(used))


def reconciled(picked: Mapping[str, Picked], units: Mapping[str, Units]) -> dict[str, Picked]:
    """The recordings as they are if each channel has one unit throughout, or else converted."""
    by_name = len({frozenset(one.names or ()) for one in picked.values()}) == 1
    seen: dict[str, tuple[str, str]] = {}
    clash = None
    for name, one in picked.items():
        keys = one.names if by_name and one.names else map(str, range(one.samples.shape[1]))
        for key, unit in zip(keys, units[name], strict=False):
            if unit and (first := seen.setdefault(key, (name, unit)))[1] != unit:
                if "counts" in (unit, first[1]):
                    raise EmgedgeError(
                        f"{name}: is in {unit}, but {first[0]} is in {first[1]}. Export both in "
                        "one unit, or leave one out with --exclude."
                    )
                clash = clash or (name, unit, *first)
    if clash is None:
        return dict(picked)
    logger.warning("%s is in %s, but %s is in %s. All are converted to %s.", *clash, clash[-1])
    return {name: _converted(one, units[name], clash[-1]) for name, one in picked.items()}


def _converted(picked: Picked, units: Units, target: str) -> Picked:
    wanted = _EXPONENTS[target]
    shifts = np.array([_EXPONENTS.get(unit or "", wanted) - wanted for unit in units])
    return replace(picked, samples=picked.samples * 10.0**shifts) if shifts.any() else picked


def microvolts(text: str | None) -> float | None:
    """The size of a unit of voltage, or None for any other unit."""
    exponent = _EXPONENTS.get(_unit(text) or "")
    return None if exponent is None else 10.0 ** (exponent + 6)


def _unit(text: str | None) -> str | None:
    text = (text or "").strip(" ()[]")
    if match := _VOLTS.fullmatch(text):
        return _PREFIXES.get(match[1].lower(), "u") + "V"
    return "counts" if _COUNTS.fullmatch(text) else None

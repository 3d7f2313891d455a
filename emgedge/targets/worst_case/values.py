"""The abstract values: a known word, or one that depends on the samples."""

from collections.abc import Hashable
from typing import NamedTuple

from emgedge.targets.instruction_sets.semantics import WORD, Operator, add, subtract


class Site(NamedTuple):
    """A register or an address in memory, at a point where paths join."""

    function: int
    position: int
    location: Hashable


class Unknown(NamedTuple):
    """A word from `low` to `high`. It would be known if paths had not been merged at `sites`."""

    sites: frozenset[Site] = frozenset()
    low: int = 0
    high: int = WORD
    saved: str = ""
    """The caller's register that it is a copy of, if any."""


Value = int | Unknown
DATA = Unknown()
"""A word that depends on the samples, so that keeping paths apart would not make it known."""


def combine(operator: Operator, a: Value, b: Value) -> Value:
    """The result of an operation of which at least one operand is unknown."""
    if isinstance(a, Unknown) and isinstance(b, int) and operator in (add, subtract):
        if b == 0:
            return a
        low, high = operator(a.low, b), operator(a.high, b)
        if a.sites and low <= high:
            return Unknown(a.sites, low, high)
    sites = _sites(a, b)
    return DATA if sites is None else Unknown(sites)


def join(a: Value, b: Value, site: Site) -> Value:
    """A value that covers two which differ."""
    if (sites := _sites(a, b)) is None:
        return DATA
    ends = [end for v in (a, b) for end in ((v,) if isinstance(v, int) else (v.low, v.high))]
    return Unknown(sites | {site}, min(ends), max(ends))


def _sites(a: Value, b: Value) -> frozenset[Site] | None:
    sites: frozenset[Site] = frozenset()
    for value in (a, b):
        if isinstance(value, Unknown):
            if not value.sites:
                return None
            sites = sites | value.sites if sites else value.sites
    return sites

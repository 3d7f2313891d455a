"""Cleaning, ordering and listing the user's own names."""

import re
import unicodedata
from collections.abc import Iterable

_MOST_LISTED = 12


def clean(name: str) -> str:
    """Without surrounding spaces, and with accents composed, which macOS leaves apart."""
    return unicodedata.normalize("NFC", name.strip())


def natural_order(names: Iterable[str]) -> list[str]:
    """The distinct names, with numbers in them compared as numbers: 2 comes before 10."""
    return sorted(set(names), key=natural_key)


def natural_key(name: str) -> tuple[list[str | int], str]:
    """The sort key of `natural_order`."""
    parts = re.split(r"(^-\d{1,18}$|\d{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def listing(names: Iterable[str]) -> str:
    """Names for a one-line message; a long list loses its middle."""
    shown = [" ".join(name.split()) for name in names]
    if len(shown) > _MOST_LISTED:
        shown = [*shown[: _MOST_LISTED - 2], "...", shown[-1]]
    return ", ".join(shown)

"""The errors that users see. Each says what went wrong, where, and what to do."""

import difflib
from collections.abc import Iterable


class EmgedgeError(Exception):
    """Bad input or usage. The command line prints it on one line and exits with 2."""


class CheckFailed(EmgedgeError):
    """A check ran and failed. The command line exits with 1."""


def unknown_name(what: str, name: str, valid: Iterable[str]) -> EmgedgeError:
    """An error for a misspelt name that offers the nearest valid ones, or else all of them."""
    names = sorted(valid)
    near = difflib.get_close_matches(name.lower(), names, n=3)
    advice = f"Did you mean {' or '.join(near)}?" if near else f"Choose from {', '.join(names)}."
    return EmgedgeError(f"unknown {what} '{name}'. {advice}")

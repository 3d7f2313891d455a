"""Temporarily silences the package's log messages."""

import contextlib
import logging
from collections.abc import Iterator


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Hide the messages of a trial run, which the user would take for those of the real one."""
    package = logging.getLogger("emgedge")
    level = package.level
    package.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package.setLevel(level)

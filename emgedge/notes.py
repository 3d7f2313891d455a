"""Keeping the package's notes and warnings from the user for a while."""

import contextlib
import logging
from collections.abc import Iterator


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """For trial runs, whose notes would be taken for notes on the real one."""
    package = logging.getLogger("emgedge")
    level = package.level
    package.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package.setLevel(level)

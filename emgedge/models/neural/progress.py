"""A progress bar for long training."""

import sys
from collections.abc import Iterable


def counted(total: int, description: str) -> Iterable[int]:
    """range(total), with a bar on standard error if that is a terminal. The bar leaves no trace."""
    if sys.stderr is None or not sys.stderr.isatty():
        return range(total)
    from rich.console import Console
    from rich.progress import track

    return track(range(total), description, console=Console(stderr=True), transient=True)

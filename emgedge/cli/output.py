"""Results go to standard output; progress and warnings go to standard error."""

import contextlib
import io
import json
import logging
import shlex
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from emgedge.text import printable


def one_line(message: str) -> str:
    return printable(" ".join(line.strip() for line in message.splitlines()))


def percent(fraction: float | None, places: int = 1) -> str:
    return "-" if fraction is None else f"{100 * fraction:.{places}f} %"


def decimal(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False, default=lambda array: array.tolist()))


def print_facts(facts: Mapping[str, object]) -> None:
    """Names and values in two columns. The command under Next stays one line, to be copied."""
    width = max(len(printable(name)) for name in facts)
    available = shutil.get_terminal_size().columns - width - 2
    for name, value in facts.items():
        text = printable(str(value))
        if sys.stdout.isatty() and name != "Next" and available > 20:
            lines = textwrap.wrap(text, available, break_long_words=False, break_on_hyphens=False)
            text = f"\n{'':{width + 2}}".join(lines)
        print(f"{printable(name):<{width}}  {text}")


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Sequence[int] = (0,)
) -> None:
    """Text is set to the left, and numbers to the right. No cell is read as markup."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, heading in enumerate(headings):
        title, is_text = Text(printable(heading)), index in text_columns
        table.add_column(title, justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    text = io.StringIO()  # Given the real stream, Rich would exit by itself on a closed pipe.
    Console(file=text).print(table)
    print(f"\n{text.getvalue()}", end="")


def command_line(*words: object) -> str:
    """A command as the user can type it, even if the environment is not activated."""
    found = shutil.which("emgedge") or not sys.argv[0].endswith("emgedge")
    return shlex.join(["emgedge" if found else sys.argv[0], *map(str, words)])


class _Messages(logging.Handler):
    """Prints each distinct message once, on one line."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        line = prefix + one_line(record.getMessage())
        if line not in self.seen:
            self.seen.add(line)
            print(line, file=sys.stderr)


@contextlib.contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show the package's log, and the warnings of libraries in the same form."""
    logger, handler = logging.getLogger("emgedge"), _Messages()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: logger.warning("%s", message)
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)

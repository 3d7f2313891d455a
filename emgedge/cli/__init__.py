"""The command line: one file per command, each calling the verb of the same name in `api`.

Nothing heavy is imported until a command runs, so that `--help` answers at once.
"""

import os
import signal
import sys
from collections.abc import Sequence

from emgedge.errors import CheckFailed, EmgedgeError

CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141


def main() -> None:
    """The `emgedge` program."""
    # Unwind on a kill as on Ctrl-C, so that QEMU is stopped and temporary files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:
        # `run` has dealt with it; Python would report it again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code. Every failure is reported on one line."""
    try:
        from emgedge.cli.application import dispatch

        dispatch(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        return CLOSED_PIPE  # The reader has seen enough, as with `| head`.
    except KeyboardInterrupt:
        return _fail("interrupted.", INTERRUPTED)
    except Exception as error:
        if os.environ.get("EMGEDGE_DEBUG"):
            raise
        return _fail(_explain(error), CHECK_FAILED if isinstance(error, CheckFailed) else BAD_INPUT)
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, EmgedgeError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}."
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer recordings, a longer --hop or a smaller model."
    return (
        f"unexpected {type(error).__name__}: {str(error).rstrip('.')}. "
        "This is a fault in emgedge; EMGEDGE_DEBUG=1 shows where."
    )


def _fail(message: str, code: int) -> int:
    from emgedge.cli.output import one_line

    print(f"error: {one_line(message)}", file=sys.stderr)
    return code

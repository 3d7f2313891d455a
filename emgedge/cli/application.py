"""The list of commands, and the way from arguments to one of them."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from keyword import iskeyword
from typing import Annotated

import typer

import emgedge
from emgedge.cli.flags import examples
from emgedge.cli.output import messages_on_stderr
from emgedge.errors import EmgedgeError, unknown_name

_NAMES = (
    *("init", "inspect", "train", "evaluate", "predict", "compare", "adapt", "build", "verify"),
    *("flash", "record", "monitor", "export", "import", "boards", "doctor"),
)
_MODULES = {name: f"emgedge.cli.{name}{'_' * iskeyword(name)}" for name in _NAMES}
COMMANDS = {name: import_module(m).command for name, m in _MODULES.items() if find_spec(m)}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"emgedge {emgedge.__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Turn labelled EMG recordings into verified, integer-only Cortex-M firmware."""


def dispatch(arguments: Sequence[str]) -> None:
    """Parse `arguments` and run their command. Bad usage raises `EmgedgeError`."""
    arguments = list(arguments) or ["--help"]
    chosen = None if arguments[0].startswith("-") else arguments[0]
    if chosen is not None and chosen not in COMMANDS:
        raise unknown_name("command", chosen, COMMANDS)

    # Typer's Rich help takes longer to import than all else that --help needs.
    app = typer.Typer(
        callback=_program,
        epilog=examples("build --board stm32", "verify build/stm32", "build --help"),
        rich_markup_mode=None,
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, command in COMMANDS.items():
        command.register(app, name, with_flags=name in arguments)
    program = typer.main.get_command(app)
    try:
        with messages_on_stderr(), program.make_context("emgedge", arguments) as context:
            program.invoke(context)
    except typer.Exit:
        return
    except typer.TyperException as error:
        cause = error.format_message().rstrip(".")
        cause = cause[0].lower() + cause[1:] + ("" if cause.endswith("?") else ".")
        topic = f"emgedge {chosen}" if chosen else "emgedge"
        raise EmgedgeError(f"{cause} See '{topic} --help'.") from None

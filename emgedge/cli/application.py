"""The list of commands, and the dispatch of arguments to one of them."""

from collections.abc import Sequence
from typing import Annotated

import typer

import emgedge
from emgedge.cli import (
    adapt,
    boards,
    build,
    compare,
    demo,
    doctor,
    evaluate,
    export,
    flash,
    import_,
    init,
    inspect,
    monitor,
    predict,
    recalibrate,
    record,
    train,
    verify,
)
from emgedge.cli.flags import examples
from emgedge.cli.output import messages_on_stderr
from emgedge.errors import EmgedgeError, unknown_name

COMMANDS = {
    "demo": demo.command,
    "init": init.command,
    "inspect": inspect.command,
    "train": train.command,
    "evaluate": evaluate.command,
    "predict": predict.command,
    "compare": compare.command,
    "adapt": adapt.command,
    "build": build.command,
    "verify": verify.command,
    "flash": flash.command,
    "record": record.command,
    "monitor": monitor.command,
    "recalibrate": recalibrate.command,
    "export": export.command,
    "import": import_.command,
    "boards": boards.command,
    "doctor": doctor.command,
}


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
        epilog=examples("demo", "build --board stm32", "verify build/stm32", "build --help"),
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

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import command_line, print_facts, print_json
from emgedge.cli.serial_flags import Port
from emgedge.cli.verify import Directory

Tool = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="pyocd, openocd, st-flash, drive, arduino-cli or pio; by default any that works.",
    ),
]
Drive = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The board's USB drive, if it is not found.")
]
Check = Annotated[bool, typer.Option(help="Ask the board afterwards which image it runs.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the command, and run nothing.")]


def flash(
    directory: Directory = None,
    tool: Tool = None,
    drive: Drive = None,
    port: Port = None,
    check: Check = True,
    dry_run: DryRun = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Put a build on its board, and check that it runs.

    It uses pyOCD, OpenOCD, st-flash or the board's USB drive, whichever is there; for a sketch,
    arduino-cli or pio. Then it confirms the whole image over the serial port.
    """
    result = emgedge.flash(
        directory, tool=tool, drive=drive, port=port, check=check, dry_run=dry_run, **options
    )
    if json:
        print_json(result)
    elif dry_run:
        print(shlex.join(result["command"]))
    else:
        print_facts(_facts(result, port))


def _facts(result: dict[str, Any], port: str | None) -> dict[str, str]:
    model = result["model_hash"]
    image = f"model {model}" if model else "the capture image"
    following = ["monitor", result["directory"]] if model else ["record"]
    return {
        "Flashed": f"{result['directory']} onto {result['board']}, by {result['tool']}",
        "Check": f"{result['port']} answers as {image}" if result["confirmed"] else "not made",
        "Next": command_line(*following, *(["--port", result["port"] or port] if port else [])),
    }


command = Command(
    flash,
    (),
    examples=("flash", "flash build/microbit --tool drive", "flash build/stm32 --dry-run"),
)

"""The flags of the commands that talk to a board."""

from typing import Annotated

import typer

Port = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="The serial port; by default the only one on USB."),
]
Baud = Annotated[
    int | None, typer.Option(metavar="N", help="The baud rate; by default it is found by trial.")
]

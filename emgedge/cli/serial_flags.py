"""The flags of the commands that talk to a board."""

from pathlib import Path
from typing import Annotated

import typer

Source = Annotated[
    Path | None,
    typer.Argument(
        metavar="DIR | FILE.emge",
        help="The build or model that the board must run; by default it is looked for in build/.",
    ),
]
Port = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="The serial port; by default the only one on USB."),
]
Baud = Annotated[
    int | None, typer.Option(metavar="N", help="The baud rate; by default it is found by trial.")
]
Rate = Annotated[
    float | None,
    typer.Option(
        metavar="HZ", help="The sampling rate, if the source states none; a sketch's is measured."
    ),
]
Replay = Annotated[
    Path | None,
    typer.Option(
        metavar="RECORDING", help="Play a file or folder in real time, in place of a board."
    ),
]
BrainFlow = Annotated[
    str | None,
    typer.Option(
        "--brainflow",
        metavar="BOARD",
        help="A BrainFlow board and its parameters, such as synthetic or cyton,serial_port=COM3.",
    ),
]

from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command
from emgedge.cli.output import command_line, print_facts

Robust = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="The model's parts, as in train; by default rotation,effort,electrodes,unknown.",
    ),
]


def demo(robust: Robust = None, **options: Any) -> None:
    """Try a model on a simulated arm, with no hardware and no data.

    It trains on simulated EMG and opens the live page, where you set the arm's gesture and effort,
    turn the armband and break its electrodes. Ctrl-C stops it.
    """
    if robust is not None:
        options["robust"] = robust
    emgedge.demo(**options)
    print_facts({"Next": command_line("build")})


command = Command(demo, (), examples=("demo", "demo --robust none"))

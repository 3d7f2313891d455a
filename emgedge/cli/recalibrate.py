import math
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import counted, percent, print_facts, print_json
from emgedge.cli.serial_flags import Baud, Port, Source
from emgedge.errors import CheckFailed
from emgedge.text import printable

Forget = Annotated[bool, typer.Option("--forget", help="Go back to the trained model instead.")]


def recalibrate(
    source: Source = None,
    forget: Forget = False,
    port: Port = None,
    baud: Baud = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Recalibrate the model on a board after the electrodes have moved.

    The board runs a model built with --learn or --robust drift. The wearer shows each gesture
    twice: once to teach it and once to check it. Ctrl-C keeps the previous calibration.
    """
    with ExitStack() as stack:
        show = _panel(stack) if sys.stderr.isatty() and not forget else _Lines()
        report = emgedge.recalibrate(
            source, forget=forget, port=port, baud=baud, show=show, **options
        )
    if json:
        print_json(report)
    else:
        print_facts(_facts(report))
    if report["storage_failed"]:
        raise CheckFailed(
            "the board could not write its storage, so this lasts only until power-off. Try again."
        )


def _words(prompt: dict[str, Any]) -> str:
    label = printable(prompt["label"])
    words = {"relax": f"Relax. Next: {label}", "hold": f"NOW: {label}. Hold it"}
    return words.get(prompt["phase"], "Relax. Storing")


class _Lines:
    """One line on standard error for each change of the prompt."""

    def __init__(self) -> None:
        self._shown = ""

    def __call__(self, prompt: dict[str, Any]) -> None:
        text = f"[{prompt['number']}/{prompt['total']}] {_words(prompt)}"
        if text != self._shown:
            self._shown = text
            print(text, file=sys.stderr, flush=True)


def _panel(stack: ExitStack) -> Callable[[dict[str, Any]], None]:
    """A block of colour across the terminal, which a wearer can follow from a distance."""
    from rich.console import Console
    from rich.live import Live
    from rich.panel import Panel
    from rich.text import Text

    live = stack.enter_context(Live(console=Console(stderr=True), transient=True))

    def show(prompt: dict[str, Any]) -> None:
        fault = f"No examples: {prompt['fault']}" if prompt["fault"] else ""
        lines = (_words(prompt), f"{math.ceil(prompt['seconds_left'])} s", fault)
        colours = "black on bright_green" if prompt["phase"] == "hold" else "bright_white on blue"
        panel = Panel(
            Text("\n\n".join(lines), "bold", justify="center"),
            title=f"{prompt['number']} of {prompt['total']}",
            subtitle="Ctrl-C cancels",
            style=colours,
            padding=3,
        )
        changed = getattr(live.renderable, "style", None) != colours
        live.update(panel, refresh=changed)

    return show


def _facts(report: dict[str, Any]) -> dict[str, str]:
    gestures = report["gestures"]
    learned = (f"{g['label']} from {counted(g['examples'], 'window')}" for g in gestures)
    checked = (f"{g['label']} {percent(g['recognised'], 0)}" for g in gestures)
    if report["forgotten"]:
        facts = {"Forgotten": "the board runs the model as it was trained"}
    else:
        facts = {"Learned": ", ".join(learned), "Recognised": ", ".join(checked)}
    if report["stored"]:
        facts["Stored"] = "yes, so it survives a power cut"
    elif report["storage_failed"]:
        facts["Stored"] = "no, the write failed"
    elif not report["forgotten"]:
        facts["Stored"] = "no, this image has no storage, so it lasts until power-off"
    return facts


command = Command(
    recalibrate,
    (),
    examples=("recalibrate", "recalibrate build/stm32 --port /dev/ttyACM0", "recalibrate --forget"),
)

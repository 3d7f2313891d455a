import sys
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import print_json
from emgedge.cli.serial_flags import Baud, BrainFlow, Port, Rate, Replay
from emgedge.errors import EmgedgeError
from emgedge.text import write_row

Source = Annotated[
    Path | None,
    typer.Argument(
        metavar="DIR | FILE.emge",
        help="The build or model to run on the samples, or that the board must be running.",
    ),
]
Count = Annotated[
    int | None,
    typer.Option("--count", "-n", metavar="N", help="Stop after N decisions, not at Ctrl-C."),
]

Web = Annotated[
    bool, typer.Option("--web", help="Show waveforms, health and decisions in the browser.")
]


def monitor(
    source: Source = None,
    count: Count = None,
    port: Port = None,
    baud: Baud = None,
    rate: Rate = None,
    replay: Replay = None,
    brainflow: BrainFlow = None,
    web: Web = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Show decisions and channel levels, live.

    A board that runs a model sends its decisions. On the samples of a capture image, any sketch,
    --replay or --brainflow, this computer runs the model that you name. A terminal gets bars, and a
    pipe or file gets one row of CSV per decision. With --json they are printed at the end.
    """
    options |= {"port": port, "baud": baud, "rate": rate, "replay": replay, "brainflow": brainflow}
    if web:
        _serve(source, count, json, options)
        return
    stream = emgedge.monitor(source, count=count, **options)
    decisions: list[dict[str, Any]] = []
    with suppress(KeyboardInterrupt), closing(stream):
        if json:
            decisions.extend(stream)
        elif sys.stdout.isatty():
            from emgedge.cli.bars import show_bars

            show_bars(stream)
        else:
            _print_rows(stream)
    if json:
        print_json({"decisions": decisions})


def _serve(source: Path | None, count: int | None, json: bool, link: dict[str, Any]) -> None:
    from emgedge.api.live_page import monitor_page  # imports the server

    if count is not None:
        raise EmgedgeError("--count cannot apply to --web, which runs until Ctrl-C. Leave it out.")
    report = monitor_page(source, **link)
    if json:
        print_json(report)


def _print_rows(decisions: Iterable[dict[str, Any]]) -> None:
    for number, decision in enumerate(decisions):
        cells = _outputs(decision) if "values" in decision else _classes(decision)
        cells |= {f"ch{n}": f"{level:.5f}" for n, level in enumerate(decision["channel_levels"])}
        cells |= {name: decision[name] for name in ("reason", "channel")}
        cells["turn"] = f"{decision['turn']:.3f}"
        if "active" in decision:
            cells |= {name: decision[name] for name in ("active", "started", "ended")}
        if number == 0:
            write_row(sys.stdout, cells)
        write_row(sys.stdout, cells.values())
        sys.stdout.flush()


def _classes(decision: dict[str, Any]) -> dict[str, Any]:
    fractions = {name: decision[name] for name in ("confidence", "level")}
    fractions |= {f"p_{label}": value for label, value in decision["probabilities"].items()}
    cells = {name: decision[name] for name in ("sample", "label")}
    return cells | {name: f"{fraction:.5f}" for name, fraction in fractions.items()}


def _outputs(decision: dict[str, Any]) -> dict[str, Any]:
    """As in `predict`, an output that is named like another column gets a prefix."""
    cells = {"sample": decision["sample"], "valid": int(decision["valid"])}
    taken = {*decision, *(f"ch{n}" for n in range(len(decision["channel_levels"])))}
    for name, value in decision["values"].items():
        cells[f"output_{name}" if name in taken else name] = f"{value:.9g}"
    return cells | {"level": f"{decision['level']:.5f}"}


command = Command(
    monitor,
    (),
    examples=(
        "monitor",
        "monitor hand.emge --web",
        "monitor hand.emge --port /dev/ttyACM0 --count 100 > decisions.csv",
        "monitor hand.emge --replay recordings/fist_1.csv",
    ),
)

import sys
from collections.abc import Iterable
from contextlib import closing, suppress
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import print_json
from emgedge.cli.serial_flags import Baud, Port, Source
from emgedge.text import write_row

Count = Annotated[
    int | None,
    typer.Option("--count", "-n", metavar="N", help="Stop after N decisions, not at Ctrl-C."),
]


def monitor(
    source: Source = None,
    count: Count = None,
    port: Port = None,
    baud: Baud = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Show a board's decisions and channel levels, live.

    A terminal gets bars, and a pipe or file gets one row of CSV per decision. With --json the
    decisions are printed together at the end.
    """
    stream = emgedge.monitor(source, count=count, port=port, baud=baud, **options)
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


def _print_rows(decisions: Iterable[dict[str, Any]]) -> None:
    for number, decision in enumerate(decisions):
        fractions = {name: decision[name] for name in ("confidence", "level")}
        fractions |= {
            f"p_{label}": fraction for label, fraction in decision["probabilities"].items()
        }
        fractions |= {f"ch{n}": level for n, level in enumerate(decision["channel_levels"])}
        if number == 0:
            write_row(sys.stdout, ["sample", "label", *fractions, "reason", "channel", "turn"])
        figures = (f"{fraction:.5f}" for fraction in fractions.values())
        status = (decision["reason"], decision["channel"], f"{decision['turn']:.3f}")
        write_row(sys.stdout, [decision["sample"], decision["label"], *figures, *status])
        sys.stdout.flush()


command = Command(
    monitor,
    (),
    examples=("monitor", "monitor build/stm32 --port /dev/ttyACM0 --count 100 > decisions.csv"),
)

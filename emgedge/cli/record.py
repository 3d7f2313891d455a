import math
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import command_line, counted, print_facts, print_json
from emgedge.cli.serial_flags import Baud, BrainFlow, Port, Rate, Replay
from emgedge.text import printable

if TYPE_CHECKING:
    from rich.live import Live

    from emgedge.targets.recording import Cue

Folder = Annotated[
    Path | None,
    typer.Argument(
        metavar="DIR", help="Where to write; by default data in emgedge.toml, else recordings."
    ),
]
Gestures = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="The gesture names; by default those in DIR, or else rest,fist,open. "
        "Write \\, for a comma in a name.",
    ),
]
Repetitions = Annotated[
    int, typer.Option(metavar="N", help="How many times to record each gesture.")
]
Seconds = Annotated[float, typer.Option(metavar="S", help="The length of each recording.")]
Pause = Annotated[float, typer.Option(metavar="S", help="The countdown before each recording.")]


def record(
    folder: Folder = None,
    gestures: Gestures = None,
    repetitions: Repetitions = 4,
    seconds: Seconds = 3.0,
    pause: Pause = 3.0,
    port: Port = None,
    baud: Baud = None,
    rate: Rate = None,
    replay: Replay = None,
    brainflow: BrainFlow = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Record labelled gestures from a board, for train.

    The board runs an image from 'build --capture', or any sketch that prints one line of numbers
    per sample. Nothing in DIR is overwritten, and Ctrl-C keeps every finished repetition.
    """
    schedule: dict[str, Any] = {"repetitions": repetitions, "seconds": seconds, "pause": pause}
    link: dict[str, Any] = {"port": port, "baud": baud, "rate": rate}
    link |= {"replay": replay, "brainflow": brainflow}
    prompter = _Prompter()
    try:
        report = emgedge.record(
            folder, gestures=gestures, show=prompter.show, **schedule, **link, **options
        )
    finally:
        prompter.clear()
    if json:
        print_json(report)
    else:
        print_facts(_facts(report))


class _Prompter:
    """Cues on standard error: one line that a terminal rewrites, or else a line for each change."""

    def __init__(self) -> None:
        from rich.console import Console

        self._console, self._shown = Console(stderr=True), ""
        self._terminal = sys.stderr.isatty() and self._console.is_interactive
        self._live: Live | None = None

    def show(self, cue: "Cue") -> None:
        if cue.phase == "done":
            self.clear()
            return
        label, left = printable(cue.label), math.ceil(cue.seconds_left)
        if cue.phase == "ready":
            text = f"[{cue.number}/{cue.total}] Relax. Next: {label}, in {left}"
        else:
            text = f"[{cue.number}/{cue.total}] NOW: {label}. Hold it"
            text += f" for {left} s" if self._terminal else ""
        if text == self._shown:
            return
        self._shown = text
        if self._terminal:
            self._draw(text, "bold reverse" if cue.phase == "hold" else "")
        else:
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live is not None:
            self._live.stop()
        self._live, self._shown = None, ""

    def _draw(self, text: str, style: str) -> None:
        """Rich knows which terminals take escape codes, and drives an older Windows console."""
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=self._console, auto_refresh=False, transient=True)
            self._live.start()
        self._live.update(Text(text, style, no_wrap=True, overflow="crop"), refresh=True)


def _facts(report: dict[str, Any]) -> dict[str, str]:
    recordings = report["recordings"]
    labels = Counter(recording["label"] for recording in recordings)
    problems = Counter(
        f"{channel} {problem}"
        for recording in recordings
        for channel, found in recording["problems"].items()
        for problem in found
    )
    lost = counted(report["lost_frames"], "frame")
    if report["restarts"]:
        lost += f", and {counted(report['restarts'], 'restart')}"
    if report["repeated"]:
        lost += f"; {counted(report['repeated'], 'repetition')} shown again, so no file has a gap"
    health = (f"{problem} in {counted(count, 'file')}" for problem, count in problems.items())
    return {
        "Recorded": ", ".join(f"{label} x {count}" for label, count in labels.items()),
        "Input": f"{counted(report['channels'], 'channel')} at {report['rate']:g} Hz",
        "Health": ", ".join(health) or "good",
        "Lost": lost,
        "Wrote": f"{counted(len(recordings), 'recording')} in {report['directory']}",
        "Next": command_line("build", report["directory"]),
    }


command = Command(
    record,
    (),
    examples=(
        "record recordings --gestures rest,fist,open,pinch",
        "record recordings --repetitions 2 --port /dev/ttyUSB0 --baud 230400 --rate 500",
    ),
)

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import command_line, counted, print_facts, print_json
from emgedge.cli.serial_flags import Baud, BrainFlow, Port, Rate, Replay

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
Target = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="Follow a moving target with each of these movements, and store it for a regressor.",
    ),
]
Lag = Annotated[
    float, typer.Option(metavar="S", help="The time by which you trail a moving target.")
]
Repetitions = Annotated[
    int, typer.Option(metavar="N", help="How many times to record each gesture.")
]
Seconds = Annotated[
    float | None,
    typer.Option(metavar="S", help="The length of each recording; by default 3, or 12 per target."),
]
Pause = Annotated[float, typer.Option(metavar="S", help="The countdown before each recording.")]
Web = Annotated[
    bool, typer.Option("--web", help="Record, train and test in the browser, until Ctrl-C.")
]


def record(
    folder: Folder = None,
    gestures: Gestures = None,
    target: Target = None,
    repetitions: Repetitions = 4,
    seconds: Seconds = None,
    pause: Pause = 3.0,
    lag: Lag = 0.2,
    port: Port = None,
    baud: Baud = None,
    rate: Rate = None,
    replay: Replay = None,
    brainflow: BrainFlow = None,
    web: Web = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Record labelled gestures, or following a moving target, for train.

    The board runs an image from 'build --capture', or any sketch that prints one line of numbers
    per sample. Nothing in DIR is overwritten, and Ctrl-C keeps every finished repetition.
    """
    from emgedge.cli.cues import Prompter

    schedule: dict[str, Any] = {"repetitions": repetitions, "seconds": seconds, "pause": pause}
    schedule |= {"target": target, "lag": lag}
    link: dict[str, Any] = {"port": port, "baud": baud, "rate": rate}
    link |= {"replay": replay, "brainflow": brainflow, "web": web}
    prompter = Prompter()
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
    facts = {
        "Recorded": ", ".join(f"{label} x {count}" for label, count in labels.items()) or "nothing",
        "Input": f"{counted(report['channels'], 'channel')} at {report['rate']:g} Hz",
        "Health": ", ".join(health) or ("good" if recordings else "not checked"),
        "Lost": lost,
        "Wrote": f"{counted(len(recordings), 'recording')} in {report['directory']}",
    }
    if models := report.get("models"):
        facts["Trained"] = ", ".join(models)
        facts["Next"] = command_line("build", models[-1])
    elif recordings:
        target = ("--target", ",".join(report["targets"])) if report["targets"] else ()
        facts["Next"] = command_line("build", report["directory"], *target)
    return facts


command = Command(
    record,
    (),
    examples=(
        "record recordings --gestures rest,fist,open,pinch",
        "record efforts --target flex,extend",
        "record recordings --web",
        "record recordings --repetitions 2 --port /dev/ttyUSB0 --baud 230400 --rate 500",
    ),
)

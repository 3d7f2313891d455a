from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import check_text
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import percent, print_facts, print_json
from emgedge.errors import CheckFailed
from emgedge.options.build import VerifyOptions
from emgedge.options.data import DataOptions

Directory = Annotated[
    Path | None, typer.Argument(metavar="DIR", help="A build; by default build/BOARD.")
]
Data = Annotated[
    Path | None,
    typer.Argument(metavar="DATA", help="Recordings; by default the excerpt kept in the build."),
]
Report = Annotated[
    bool, typer.Option("--report", help="Enter the outcome in the build's report.html.")
]


def verify(
    directory: Directory = None,
    data: Data = None,
    update_report: Report = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Check that a build computes exactly what Python does.

    Every stage is compared with the NumPy reference, on recordings and on edge-case inputs:
    silence, a constant, 1 LSB, a sine, hum, an impulse, both rails, alternating extremes and noise.
    """
    report = emgedge.verify(directory, data, report=update_report, **options)
    if json:
        print_json(report)
    else:
        print_facts({check["on"]: _line(check) for check in report["checks"]})
    if failed := [check for check in report["checks"] if check["mismatches"]]:
        raise CheckFailed(f"{failed[0]['on']}: {_cause(failed[0])}.")


def _line(check: dict[str, Any]) -> str:
    if check["problem"]:
        return f"{check_text(check)}; {check['where']}"
    inputs = "edge-case inputs alone"
    if available := check["frames_available"]:
        fraction = min(1, check["frames_compared"] / available)
        inputs = f"edge-case inputs and {percent(fraction)} of the {available:,} recorded frames"
    return f"{check_text(check)}, on {inputs}; {check['where']}"


def _cause(check: dict[str, Any]) -> str:
    from emgedge.targets.reports import Mismatch

    first = check["first_mismatches"]
    return str(Mismatch(**first[0]) if first else check["problem"]).rstrip(".")


command = Command(
    verify,
    (DataOptions, VerifyOptions),
    examples=(
        "verify build/stm32 --on qemu",
        "verify build/stm32 recordings --on host --on emulator",
        "verify build/stm32 --port /dev/ttyACM0",
    ),
)

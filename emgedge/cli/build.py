from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.facts import check_text, model_facts, saturation_text
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import command_line, counted, percent, print_facts, print_json
from emgedge.options.build import BuildOptions
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions

Source = Annotated[
    Path | None,
    typer.Argument(
        metavar="DATA | FILE.emge",
        help="Recordings or a trained model; by default data in emgedge.toml, else simulated EMG.",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Where to build; by default build/BOARD."),
]


def build(source: Source = None, output: Output = None, json: Json = False, **options: Any) -> None:
    """Build firmware and a C library from recordings or a model.

    The firmware's model is trained on all the recordings. Accuracy is measured with a second
    model, on repetitions that it was trained without.
    """
    report = emgedge.build(source, output, **options)
    if json:
        print_json(report)
        return
    facts = model_facts(report["model"]) | {"Accuracy": _accuracy(report)}
    if report["saturation"] is not None:
        facts["Saturation"] = saturation_text(report["saturation"])
    print_facts(
        facts
        | {
            "Board": f"{report['board']} ({report['core']}), built by {report['compiler']}",
            "Flash": _size(report, "flash_bytes"),
            "RAM": _size(report, "ram_bytes"),
            "Stack": f"{report['stack_bytes']:,} bytes more at worst",
            "Instructions": f"{report['instructions']:,} a decision, counted in the emulator",
            "Host check": check_text(report["host_check"]),
            "Wrote": f"{Path(report['directory'], 'firmware.elf')}, .bin, .hex and library/",
            "Next": command_line("verify", report["directory"]),
        }
    )


def _accuracy(report: dict[str, Any]) -> str:
    if report["held_out"] is None:
        return "not measured; emgedge evaluate does that on other recordings"
    windows = counted(report["held_out"]["windows"], "window")
    origin = " of SIMULATED signals" if report["simulated"] else ""
    return f"{percent(report['accuracy'])} on held-out repetitions{origin} ({windows})"


def _size(report: dict[str, Any], key: str) -> str:
    return (
        f"{report[key]:,} bytes of {report[f'board_{key}'] // 1024} KiB "
        f"(the library alone: {report['library'][key]:,})"
    )


command = Command(
    build,
    (DataOptions, TrainOptions, BuildOptions),
    examples=("build recordings --rate 1000 --board stm32", "build hand.emge --name hand -o out"),
)

from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.advice import closing_facts
from emgedge.cli.facts import accuracy_facts, check_text, model_facts, saturation_text
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import command_line, counted, percent, print_facts, print_json
from emgedge.cli.sketches import ino_path, sketch_facts
from emgedge.options.build import BuildOptions
from emgedge.options.data import DataOptions
from emgedge.options.search import SearchOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.cores import find_core
from emgedge.targets.wiring_text import wiring_facts

Source = Annotated[
    Path | None,
    typer.Argument(
        metavar="DATA | FILE.emge",
        help="Recordings, a model or a build; by default data in emgedge.toml, else simulated EMG.",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Where to build; by default build/BOARD."),
]


def build(source: Source = None, output: Output = None, json: Json = False, **options: Any) -> None:
    """Build firmware and a C library from recordings or a model.

    The firmware's model is trained on all the recordings. Accuracy is measured with a second
    model, on repetitions that were held out of its training set.
    """
    report = emgedge.build(source, output, **options)
    if json:
        print_json(report)
        return
    print_facts(_capture_facts(report) if report.get("capture") else _model_facts(report))


def _capture_facts(report: dict[str, Any]) -> dict[str, str]:
    channels = counted(report["channels"], "channel")
    facts = {
        "Capture": f"{channels} at {report['rate']:g} Hz, {report['live']['adc_bits']}-bit counts",
        "Board": _board(report),
        **wiring_facts(report),
    }
    if report["sketch"]:
        facts |= {"Wrote": f"{ino_path(report)} and platformio.ini", **sketch_facts(report)}
    else:
        facts["Wrote"] = f"{Path(report['directory'], 'firmware.elf')}, .bin and .hex"
    if report["sketch"] and not report["sketch"]["compiled_by"]:
        return facts
    return facts | {"Next": command_line("flash", report["directory"])}


def _worst_case(report: dict[str, Any]) -> str:
    step, push = report["instructions_bound"], report["push_instructions_bound"]
    if step is None:
        return f"no bound, since {report['instructions_unbounded']}"
    text = f"at most {step:,} instructions per decision for any input"
    return text if push is None else f"{text}, and {push:,} in one {report['name']}_push"


def _model_facts(report: dict[str, Any]) -> dict[str, str]:
    facts = model_facts(report["model"]) | accuracy_facts(report)
    if report["saturation"] is not None:
        facts["Saturation"] = saturation_text(report["saturation"])
    stand_in = report["counted_on"] != report["core"]
    where = f" for the stand-in {report['counted_on']}" if stand_in else ""
    caveat = where and f"{where}, {find_core(report['core']).caveat}"
    facts |= {
        "Board": _board(report),
        **_sizes(report),
        "Instructions": f"{report['instructions']:,} per decision, counted in the emulator{caveat}",
        "Worst case": _worst_case(report),
        "Cycles": f"about {report['cycles_estimate']:,} per decision, an estimate{where}",
    }
    if live := report["live"]:
        facts["Load"] = (
            f"about {percent(live['load_estimate'], 0)} of the time at {live['clock_hz'] / 1e6:g} "
            "MHz for computing and sending, an estimate"
        )
        facts |= wiring_facts(report)
    elif report["replay_only"]:
        facts["Replay only"] = report["replay_only"]
    product = "firmware.elf, .bin, .hex" if report["baud"] else f"lib{report['name']}.a"
    facts["Host check"] = check_text(report["host_check"])
    if report["sketch"]:
        if stand_in:
            facts["Host check"] += (
                f"; {report['core']} is checked on the host and over the port only, "
                "so run verify --port on the board"
            )
        facts["Wrote"] = f"{ino_path(report)}, platformio.ini, library/ and report.html"
        facts |= sketch_facts(report)
    else:
        facts["Wrote"] = f"{Path(report['directory'], product)}, library/ and report.html"
    return facts | closing_facts(report["advice"], command_line("verify", report["directory"]))


def _board(report: dict[str, Any]) -> str:
    if report["sketch"]:
        return f"{report['board']} ({report['core']}), as an Arduino sketch"
    abi = find_core(report["core"]).emulator.instruction_set.abi
    core = f" ({report['core']})" if report["baud"] else f", {abi}"
    return f"{report['board']}{core}, built by {report['compiler']}"


def _sizes(report: dict[str, Any]) -> dict[str, str]:
    if report["sketch"]:
        origin = f"compiled for {find_core(report['core']).compiled.name} by {report['compiler']}"
        return {name: f"{text}, {origin}" for name, text in _library(report).items()}
    return {
        "Flash": _size(report, "flash_bytes"),
        "RAM": _size(report, "ram_bytes"),
        "Stack": _stack(report),
        **_library(report),
    }


def _stack(report: dict[str, Any]) -> str:
    if causes := report["stack_unbounded"]:
        return (
            f"CANNOT BE BOUNDED: {'; '.join(causes)}. Apart from that, it takes "
            f"{report['stack_bytes']:,} bytes more"
        )
    return f"{report['stack_bytes']:,} bytes more at worst"


def _size(report: dict[str, Any], key: str) -> str:
    if report[f"board_{key}"] is None:
        return f"{report[key]:,} bytes"
    return f"{report[key]:,} bytes of {report[f'board_{key}'] // 1024} KiB for the whole image"


def _library(report: dict[str, Any]) -> dict[str, str]:
    """The library's size, which --max-flash and --max-ram limit. A bare core has no other."""
    if report["board_flash_bytes"] is None:
        return {}
    text = "{flash_bytes:,} bytes of flash, {ram_bytes:,} of RAM and {stack_bytes:,} of stack"
    return {"Library alone": text.format(**report["library"])}


command = Command(
    build,
    (DataOptions, TrainOptions, BuildOptions, SearchOptions),
    examples=(
        "build recordings --rate 1000 --board stm32",
        "build recordings --rate 1000 --model auto --max-flash 8k --max-ram 2k",
        "build hand.emge --pins A0,A1 --class-pins auto --pwm",
        "build hand.emge --board esp32",
        "build hand.emge --board cortex-m0plus --name hand --max-flash 16k -o out",
        "build --capture --channels 4 --rate 1000",
    ),
)

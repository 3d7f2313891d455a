from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json
from emgedge.cli.output import print_facts, print_json
from emgedge.errors import EmgedgeError

_NEXT = {
    "arduino": "put the folder into your sketchbook's libraries, and open its example Classify",
    "platformio": "put the folder into your project's lib",
    "cmake": "add_subdirectory() the folder, and link to emgedge::{name}",
    "zephyr": "add the folder to EXTRA_ZEPHYR_MODULES",
}

Source = Annotated[
    Path | None,
    typer.Argument(metavar="FILE.emge | DIR", help="A model or a build; by default build/BOARD."),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="DIR", help="By default build/NAME-FORMAT, or NAME.onnx."
    ),
]
Name = Annotated[
    str | None,
    typer.Option(
        metavar="IDENT", help="Prefix of the C names; by default the build's, or gesture."
    ),
]


def export(
    source: Source = None,
    arduino: Annotated[
        bool, typer.Option("--arduino", help="An Arduino library with a sketch.")
    ] = False,
    platformio: Annotated[bool, typer.Option("--platformio", help="A PlatformIO library.")] = False,
    cmake: Annotated[bool, typer.Option("--cmake", help="A CMake static library.")] = False,
    zephyr: Annotated[bool, typer.Option("--zephyr", help="A Zephyr module.")] = False,
    onnx: Annotated[bool, typer.Option("--onnx", help="The float model as ONNX.")] = False,
    output: Output = None,
    name: Name = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Package a model for Arduino, PlatformIO, CMake, Zephyr or ONNX.

    The C needs a 32-bit int, so Arm and ESP32 boards will do, and AVR boards will not.
    """
    switches = {
        "arduino": arduino,
        "platformio": platformio,
        "cmake": cmake,
        "zephyr": zephyr,
        "onnx": onnx,
    }
    chosen = [key for key, on in switches.items() if on]
    if len(chosen) != 1:
        raise EmgedgeError(f"give exactly one of {', '.join(f'--{key}' for key in switches)}.")
    result = emgedge.export(source, output, format=chosen[0], name=name, **options)
    if json:
        print_json(result)
        return
    facts = {"Model": result["model_hash"], "Wrote": result["output"]}
    if advice := _NEXT.get(result["format"]):
        facts |= {"Files": ", ".join(result["files"]), "Next": advice.format(name=result["name"])}
    print_facts(facts)


command = Command(
    export,
    (),
    examples=(
        "export hand.emge --arduino -o ~/Arduino/libraries/gesture",
        "export build/stm32 --cmake --name left_hand -o third_party/left_hand",
        "export hand.emge --onnx",
    ),
)

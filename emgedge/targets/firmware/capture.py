"""Building the capture image, which streams raw frames and needs no model."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions
from emgedge.targets import folder
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.plans import check_options, plan_capture
from emgedge.targets.sketches.writing import Sketch
from emgedge.targets.tools.linking import Linker, firmware_footprint
from emgedge.targets.tools.toolchains import find_toolchain

_USUAL_RATE = 1000.0


def build_capture(
    options: BuildOptions, rate: float | None, directory: Path, channels: int | None = None
) -> dict[str, Any]:
    """Returns its report.json. Without `channels`, there is one for each of `options.pins`."""
    board, rate = find_board(options.board), rate or _USUAL_RATE
    channels = channels or (len(options.pins.split(",")) if options.pins else None)
    if channels is None:
        raise EmgedgeError("--capture needs the number of sensors. Give --channels N or --pins.")
    check_options(board, options)
    plan = plan_capture(board, options, channels, rate)
    if (directory / folder.MODEL).exists():
        raise EmgedgeError(f"{directory}: holds a model, which would be lost. Choose another -o.")
    report = board.facts() | {
        "capture": True,
        "name": "capture",
        "channels": channels,
        "rate": rate,
        "baud": plan.baud,
        "live": plan.live,
        "sketch": None,
    }
    if board.sketch:
        sketch = Sketch(board, directory)
        files, entry = sketch.generate(plan)
        unknown = dict.fromkeys(("flash_bytes", "ram_bytes", "stack_bytes", "compiler"))
        report |= unknown | {"sketch": entry}
        folder.publish(directory, files, report, sketch.editable)
        return report
    toolchain = find_toolchain(options.compiler, board.core)
    with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch:
        linker = Linker(toolchain, Path(scratch))
        image = linker.firmware(board, plan.sources, plan.defines, linker.memory_objects())
    footprint = firmware_footprint(image)
    if footprint.ram_with_stack > board.firmware.ram.size:
        raise EmgedgeError(f"the capture image does not fit {board.name}. Use a lower --rate.")
    report |= asdict(footprint) | {"compiler": toolchain.title}
    folder.publish(directory, folder.firmware_files(image), report)
    return report

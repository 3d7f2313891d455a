"""What `build` prints about a sketch."""

from pathlib import Path
from typing import Any


def sketch_facts(report: dict[str, Any]) -> dict[str, str]:
    """Whether the sketch was compiled; and if not, the two steps that get it onto the board."""
    sketch = report["sketch"]
    if sketch["compiled_by"]:
        sizes = "{image_flash_bytes:,} bytes of flash and {image_ram_bytes:,} of static RAM; "
        known = None not in (sketch["image_flash_bytes"], sketch["image_ram_bytes"])
        return {"Image": (sizes * known + "compiled by {compiled_by}").format(**sketch)}
    return {
        "Image": f"not compiled yet, so its size is unknown: {sketch['not_compiled']}",
        "Step 1": " and then ".join(sketch["install"]) or _install_in_ide(sketch),
        "Step 2": "build again" if sketch["install"] else _upload_in_ide(report),
    }


def ino_path(report: dict[str, Any]) -> Path:
    return Path(report["directory"], report["sketch"]["folder"], report["sketch"]["ino"])


def _install_in_ide(sketch: dict[str, Any]) -> str:
    core = f"the core {sketch['core']}" if sketch["core"] else "your board's core"
    index = f", after adding {sketch['index_url']} in Preferences" if sketch["index_url"] else ""
    return f"in the Arduino IDE's Boards Manager, install {core}{index}"


def _upload_in_ide(report: dict[str, Any]) -> str:
    board = report["sketch"]["ide_board"] or "your board"
    return f"open {ino_path(report)}, choose {board} under Tools, and press Upload"

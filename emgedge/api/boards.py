from typing import Any

from emgedge.api.verb import verb
from emgedge.options.config import PathLike, resolve
from emgedge.targets.boards import board_names, find_board
from emgedge.targets.cores import CORES, Core
from emgedge.targets.flashing.flashers import read_recipe

_RUN_LIVE = ("microbit", "stm32", "stm32vldiscovery")
"""The boards whose live images the tests run, in Unicorn with modelled peripherals."""


@verb()
def boards(*, config: PathLike | None = None) -> dict[str, Any]:
    """List the built-in boards and processor cores.

    Returns `boards`, for which `build` makes a firmware image, and `cores`, for which it makes a
    static library. `live_channels` is 0 for a board that can only replay recordings. `has_run`
    names the emulators in which the project's tests run each one; none has run on a physical chip.
    """
    resolve({}, config)
    return {
        "boards": [_board(name) for name in board_names()],
        "cores": [_core(core) for core in CORES.values()],
    }


def _board(name: str) -> dict[str, Any]:
    board = find_board(name)
    spec = board.firmware
    replay = [f"replay in QEMU's {spec.qemu.machine}"] if spec.qemu else []
    return {
        "name": name,
        "description": spec.description,
        "core": board.core.name,
        "flash_bytes": spec.flash.size,
        "ram_bytes": spec.ram.size,
        "live_channels": len(spec.live.inputs) if spec.live else 0,
        "adc_bits": spec.live.adc_bits if spec.live else None,
        "flash_tools": read_recipe(board).tools,
        "has_run": replay + ["live in Unicorn, with modelled peripherals"] * (name in _RUN_LIVE),
    }


def _core(core: Core) -> dict[str, Any]:
    where = f"in Unicorn as {core.stand_in}, without Helium" if core.stand_in else "in Unicorn"
    return {"name": core.name, "has_run": [where]}

from typing import Any

from emgedge.api.verb import verb
from emgedge.options.config import PathLike, resolve
from emgedge.targets.boards import Board, board_names, find_board
from emgedge.targets.cores import CORES, Core
from emgedge.targets.flashing.flashers import read_recipe
from emgedge.targets.sketches.tools import TOOLS

_RUN_LIVE = ("microbit", "stm32", "stm32vldiscovery")
"""The boards whose live images the tests run, in Unicorn with modelled peripherals."""


@verb()
def boards(*, config: PathLike | None = None) -> dict[str, Any]:
    """List the built-in boards and processor cores.

    Returns `boards`, for which `build` makes a firmware image or a `sketch`, and `cores`, for
    which it makes a static library. `live_channels` is 0 for a board that can only replay
    recordings, and `takes_model` is false for one that can only record. `has_run` says where the
    project's tests run each one; none has run on a physical chip.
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
        "core": board.core_name,
        "flash_bytes": spec.flash.size,
        "ram_bytes": spec.ram.size,
        "live_channels": len(spec.live.inputs) if spec.live else 0,
        "adc_bits": spec.live.adc_bits if spec.live else None,
        "sketch": board.sketch is not None,
        "takes_model": not (board.sketch and board.sketch.capture_only),
        "flash_tools": list(TOOLS) if board.sketch else read_recipe(board).tools,
        "has_run": replay + _live_runs(board),
    }


def _live_runs(board: Board) -> list[str]:
    if board.sketch is None:
        return ["live in Unicorn, with modelled peripherals"] * (board.name in _RUN_LIVE)
    if board.sketch.capture_only:
        return ["live in simavr"]
    return ["live on a PC, against a mock of its Arduino core"]


def _core(core: Core) -> dict[str, Any]:
    where = f"in Unicorn as {core.stand_in}, {core.caveat}" if core.stand_in else "in Unicorn"
    return {"name": core.name, "has_run": [where]}

"""Recalibration in the stock firmware: whether an image offers it, and where it is kept."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.recalibration import recalibration_of
from emgedge.fixed.program import Program
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import Board
from emgedge.targets.firmware.extension import Extension
from emgedge.targets.firmware.wiring import Wiring

logger = logging.getLogger(__name__)

_SOURCES = ("slots.c", "controls.c", "recalibration.c")
_SLOT_HEADER_BYTES = 8
_BUFFERS = 2  # One for the wearer's calibration, and one for the blobs of a replay.
_OTHER_RAM_BYTES = 2048  # For the stack, the filters and the firmware's own buffers.
_CORE_BYTES = 128 * 1024  # An allowance for the rest of a sketch.
_SHRINK = "Use fewer --features or a narrower --project"


def plan_recalibration(
    board: Board, options: BuildOptions, model: Model, wiring: Wiring
) -> Extension:
    """Nothing for a model that cannot learn. Otherwise as much as the board has room for."""
    stage, spec = recalibration_of(model.program), board.firmware
    if stage is None or spec.live is None:
        return Extension()
    size, storage = stage.blob_bytes, spec.live.storage
    if _ram_estimate(model.program, size) > spec.ram.size:
        lack = f"{board.name} has no RAM for {_BUFFERS} blobs of {size:,} bytes"
        logger.warning("%s, so this image cannot be recalibrated. %s.", lack, _SHRINK)
        return Extension(report={"recalibration": None}, rows={"Recalibration": f"none: {lack}"})
    start, kept = "'emgedge recalibrate'", f"kept until power-off, as {board.name} has no storage"
    if storage is not None and size + _SLOT_HEADER_BYTES > storage.slot_bytes:
        lack = (
            f"it takes {size + _SLOT_HEADER_BYTES:,} bytes and a slot holds {storage.slot_bytes:,}"
        )
        logger.warning("a recalibration cannot be stored: %s. %s.", lack, _SHRINK)
        storage, kept = None, f"kept until power-off, as {lack}"
    if storage is not None:
        kept = f"stored on the board ({size:,} bytes)"
        start += f" or the button ({storage.button})" if storage.button else ""
        if storage.led:
            codes = ", ".join(f"{n} for {label}" for n, label in enumerate(model.labels, 1))
            kept += f"; {storage.led} blinks {codes}"
    facts = {
        "blob_bytes": size,
        "stored": storage is not None,
        "button": storage and storage.button,
        "led": storage and storage.led,
    }
    defines = {"EMG_PROMPTS": 1, "EMG_RECALIBRATES": int(storage is not None)}
    rows = {"Recalibration": f"by {start}; {kept}"}
    return Extension(_SOURCES, defines, {"recalibration": facts}, rows)


def require_storage_clear(board: Board, defines: Mapping[str, Any], flash_bytes: int) -> None:
    """Refuse an image that reaches into the slots, since storing would erase part of it.

    For a sketch, `flash_bytes` is the library's size, to which its core adds an unknown amount.
    """
    spec = board.firmware
    storage = spec.live.storage if spec.live and defines["EMG_RECALIBRATES"] else None
    if storage and storage.flash_kib:
        room = spec.flash.size - 1024 * storage.flash_kib - (_CORE_BYTES if spec.sketch else 0)
        if flash_bytes > room:
            raise EmgedgeError(
                f"the model does not fit {board.name}: it needs {flash_bytes:,} bytes of flash, "
                f"and the storage for recalibration leaves {room:,}. {_SHRINK}, or a smaller "
                "--model."
            )


def _ram_estimate(program: Program, blob_bytes: int) -> int:
    """The RAM of an image with recalibration, before there is one to measure."""
    buffers = (b for stage in program.stages for b in (stage.state(), stage.memory()) if b)
    state = sum(b.size * np.dtype(b.dtype).itemsize for b in buffers)
    return state + _BUFFERS * blob_bytes + _OTHER_RAM_BYTES

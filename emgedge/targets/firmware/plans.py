"""Chooses the firmware sources and preprocessor constants that go with a model's library."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions
from emgedge.options.config import flag
from emgedge.targets.boards import Board
from emgedge.targets.firmware.electrodes import electrode_defines
from emgedge.targets.firmware.real_time import (
    RealTimeBudget,
    capture_budget,
    check_baud,
    decision_budget,
)
from emgedge.targets.firmware.recalibration import plan_recalibration
from emgedge.targets.firmware.self_test import expected_sum
from emgedge.targets.firmware.servos import plan_servos
from emgedge.targets.firmware.wiring import (
    UNWIRED,
    AdcMap,
    Wiring,
    check_pins,
    input_pins,
    why_cannot_sample,
    wire,
)
from emgedge.targets.serial_link.packets import Stream

logger = logging.getLogger(__name__)

_EVERY_IMAGE = ("startup.c", "link.c", "text.c", "sampler.c", "main.c")
_REPLAY = (*_EVERY_IMAGE, "classifier.c", "self_test.c")
_WIRING = ("pins", "class_pins", "pwm", "servos")
_STALL_BLOCKS, _STALL_MS = 2, 20


@dataclass(frozen=True)
class Plan:
    sources: tuple[str, ...]
    """File names in boards/common."""
    defines: Mapping[str, object]
    baud: int
    live: Mapping[str, Any] | None = None
    """The `live` entry of report.json, if the image samples."""
    replay_only: str | None = None
    """Why the image does not sample, if it only serves for replay."""


def check_options(board: Board, options: BuildOptions) -> None:
    """Refuse what this board cannot do with any model."""
    if board.spec is not None:
        check_baud(board.spec, options.baud)
    if options.live is False:
        _without_sampling(options, "--no-live leaves sampling out")
    elif board.spec is None or board.spec.live is None:
        _without_sampling(options, f"{board.name} has no driver for an ADC")
    else:
        check_pins(board.spec.live, options)


def plan_model(board: Board, options: BuildOptions, model: Model, cycles: int) -> Plan:
    """Plan a live image if the board can sample for this model, and otherwise one for replay."""
    spec, program = board.firmware, model.program
    facts: dict[str, object] = {
        "EMG_HASH": f"{program.hash:#x}u",
        "EMG_HASH_TEXT": f'"{program.hash:08x}"',
        "EMG_CLASSES": len(program.labels),
        "EMG_WINDOW": program.window,
        "EMG_HOP": program.hop,
        "EMG_SELF_TEST_SUM": f"{expected_sum(program):#x}u",
    }
    sources: tuple[str, ...] = _REPLAY
    if program.head.continuous:
        facts["EMG_TARGETS"] = len(program.head.outputs)
        sources += ("outputs.c",)
    shape = (program.channels, program.rate)
    reason = "built with --no-live" if options.live is False else why_cannot_sample(board, *shape)
    if reason or spec.live is None:
        _without_sampling(options, str(reason))
        if spec.live and options.live is None:
            logger.warning("%s, so this image samples nothing and serves for replay alone.", reason)
        budget = RealTimeBudget(options.baud or spec.baud)
        defines = facts | _defines(Stream.LINES, *shape, UNWIRED, budget)
        return Plan(sources, defines, budget.baud, replay_only=reason)
    wiring = wire(spec.live, options, model)
    budget = decision_budget(board.name, spec, spec.live, program, cycles, options.baud)
    facts |= electrode_defines(model, wiring.adc, options.flat_counts)
    facts["EMG_STALL_MS"] = (
        math.ceil(1000 * _STALL_BLOCKS * budget.block / program.rate) + _STALL_MS
    )
    defines = facts | _defines(Stream.DECISIONS, *shape, wiring, budget)
    sources += ("electrodes.c", "live.c")
    report: dict[str, Any] = _live_report(board, wiring, budget) | {"summary": {}}
    for plan in (plan_servos, plan_recalibration):
        extension = plan(board, options, model, wiring)
        sources += extension.sources
        defines |= extension.defines
        report |= {**extension.report, "summary": {**report["summary"], **extension.rows}}
    return Plan(sources, defines, budget.baud, report)


def plan_capture(board: Board, options: BuildOptions, channels: int, rate: float) -> Plan:
    if reason := why_cannot_sample(board, channels, rate):
        raise EmgedgeError(f"cannot capture: {reason}. Change --board, --channels or --rate.")
    spec, live = board.firmware, board.firmware.live
    assert live is not None
    wiring = Wiring(AdcMap(live.adc_bits), input_pins(live, options, channels))
    budget = capture_budget(spec, live, channels, rate, options.baud)
    defines = dict.fromkeys(("EMG_HASH", "EMG_CLASSES", "EMG_WINDOW", "EMG_HOP"), 0) | _defines(
        Stream.FRAMES, channels, rate, wiring, budget
    )
    return Plan(
        (*_EVERY_IMAGE, "capture.c"), defines, budget.baud, _live_report(board, wiring, budget)
    )


def _defines(
    offer: Stream, channels: int, rate: float, wiring: Wiring, budget: RealTimeBudget
) -> dict[str, object]:
    return wiring.defines() | {
        "EMG_OFFER": int(offer),
        "EMG_CHANNELS": channels,
        "EMG_RATE_MILLIHZ": f"{max(1, round(1000 * rate))}u",
        "EMG_BAUD": f"{budget.baud}u",
        "EMG_BLOCK": budget.block,
        "EMG_SERVOS": 0,
        "EMG_RECALIBRATES": 0,
    }


def _live_report(board: Board, wiring: Wiring, budget: RealTimeBudget) -> dict[str, Any]:
    spec = board.firmware
    return wiring.as_json() | {
        "serial": spec.serial,
        "clock_hz": spec.live and spec.live.clock_hz,
        "block_frames": budget.block,
        "load_estimate": round(budget.load, 3),
    }


def _without_sampling(options: BuildOptions, reason: str) -> None:
    """Refuse --live, and warn of unused pins, which emgedge.toml may give for another board."""
    if options.live:
        raise EmgedgeError(f"--live needs an image that samples, but {reason}. Leave it out.")
    if given := [flag(name) for name in _WIRING if getattr(options, name)]:
        logger.warning("this build samples nothing, so it ignores %s.", " and ".join(given))

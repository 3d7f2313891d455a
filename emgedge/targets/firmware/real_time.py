"""The real-time budget: processor load, baud rate and ADC block size for a board.

The firmware waits while it sends, so the model and the link share one budget of time. All of this
rests on estimated cycles; the firmware itself notices a deadline that it misses.
"""

import math
from dataclasses import dataclass

from emgedge.errors import EmgedgeError
from emgedge.fixed.head import Head
from emgedge.fixed.program import Program
from emgedge.targets.boards import BoardSpec, LiveSpec
from emgedge.targets.firmware.status import is_robust
from emgedge.targets.serial_link.packets import BAUDS

_MAX_LOAD = 0.9
_BITS_PER_BYTE = 10 * 1.125  # With start and stop bits, and an eighth more for escapes.
_LONGEST_DECISION = 0.25  # Seconds; the watchdog may reset the chip after 0.27.
_MIN_BLOCK = 4
_CAPTURE_BLOCKS_PER_SECOND, _MAX_CAPTURE_VALUES = 50, 512
_FRAMES_PACKET, _DECISION_PACKET = 16, 30
_LINE, _FAULT_LINE = len(" 100% level 100% 10000000 cycles\r\n"), 40
_REGRESSOR_PACKET, _VALUE = 12, len(" -999999999e-100 , ")
_STATUS = len(", without channel 15, turn -10.0")


@dataclass(frozen=True)
class RealTimeBudget:
    baud: int
    block: int = 1
    """Frames per half of the ADC's double buffer."""
    load: float = 0.0
    """The fraction of the time that computing and sending take."""


def check_baud(spec: BoardSpec, baud: int | None) -> None:
    if baud is not None and baud not in _bauds(spec):
        raise EmgedgeError(
            f"--baud cannot be {baud} on this board. "
            f"Choose from {', '.join(map(str, _bauds(spec)))}."
        )


def decision_budget(
    name: str, spec: BoardSpec, live: LiveSpec, program: Program, cycles: int, baud: int | None
) -> RealTimeBudget:
    """The budget of live classification, given the `cycles` of the model's longest decision."""
    hop, channels = program.hop / program.rate, program.channels
    deciding = cycles * live.cycle_factor / live.clock_hz
    computing = deciding / hop + _sampling_load(live, channels, program.rate)
    if computing > _MAX_LOAD or deciding > _LONGEST_DECISION:
        raise EmgedgeError(
            f"the model cannot keep up on {name}: with its sampling, a decision takes an estimated "
            f"{1000 * computing * hop:.3g} ms at {live.clock_hz / 1e6:g} MHz, and may take "
            f"{1000 * min(_MAX_LOAD * hop, _LONGEST_DECISION):.3g} ms with a hop of "
            f"{1000 * hop:.3g} ms. Use a longer --hop, --decimate, fewer --features, a smaller "
            "--model or a faster --board; --no-live builds an image for replay alone."
        )
    longest = max(*_report_bytes(program.head, channels), _FAULT_LINE + channels)
    longest += _STATUS * is_robust(program)
    bits = longest * _BITS_PER_BYTE
    subject = f"{1 / hop:.4g} decisions per second of up to {longest} bytes"
    baud = _choose_baud(spec, baud, bits / hop, computing, subject, "a longer --hop, or --no-live")
    load = computing + bits / hop / baud
    # A decision and its report hold up a block, which must still be done within two blocks' time.
    seconds = (deciding + bits / baud) / (2 - load) + live.slack_ms / 1000
    block = math.ceil(seconds * program.rate)
    return RealTimeBudget(baud, max(block, min(_MIN_BLOCK, program.hop)), load)


def capture_budget(
    spec: BoardSpec, live: LiveSpec, channels: int, rate: float, baud: int | None
) -> RealTimeBudget:
    """The budget of a capture image, which sends every frame to the host."""
    block = min(math.ceil(rate / _CAPTURE_BLOCKS_PER_SECOND), _MAX_CAPTURE_VALUES // channels)
    bits = (_FRAMES_PACKET / block + 2 * channels) * rate * _BITS_PER_BYTE
    computing = _sampling_load(live, channels, rate)
    subject = f"{channels} channels at {rate:g} Hz"
    baud = _choose_baud(spec, baud, bits, computing, subject, "fewer --channels or a lower --rate")
    return RealTimeBudget(baud, block, computing + bits / baud)


def _report_bytes(head: Head, channels: int) -> tuple[int, int]:
    """The length of a decision's packet, and of its longest line."""
    packet = _DECISION_PACKET + 2 * (len(head.names) + channels)
    if head.continuous:
        words = sum(len(f"{one.name}{one.unit}".encode()) + _VALUE for one in head.outputs)
        return packet + _REGRESSOR_PACKET, _LINE + words
    return packet, _LINE + max(len(label.encode()) for label in head.labels)


def _sampling_load(live: LiveSpec, channels: int, rate: float) -> float:
    return channels * rate * live.sample_cycles / live.clock_hz


def _bauds(spec: BoardSpec) -> list[int]:
    return sorted({spec.baud, *(baud for baud in BAUDS if baud <= (spec.max_baud or spec.baud))})


def _choose_baud(
    spec: BoardSpec, given: int | None, bits: float, computing: float, subject: str, advice: str
) -> int:
    """The given rate, or the lowest from the board's usual one that carries `bits` per second."""
    needed = bits / max(_MAX_LOAD - computing, 1e-3)
    enough = [baud for baud in _bauds(spec) if baud >= needed]
    if given is None and enough:
        return max(enough[0], spec.baud)
    if given in enough:
        return given
    limit = f"--baud is {given}" if given else f"the board's most is {_bauds(spec)[-1]}"
    raise EmgedgeError(
        f"the serial link is too slow: {subject} need {needed:,.0f} baud beside the computing, "
        f"and {limit}. Use {f'--baud {enough[0]}, ' if enough else ''}{advice}."
    )

"""Pin assignment, and what else connects a model to a board's inputs and outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import Board, LiveSpec
from emgedge.targets.firmware.adc_map import AdcMap as AdcMap
from emgedge.targets.firmware.adc_map import choose_adc_map

_NO_PIN = 255
_LEAST_RATE = 1.0


@dataclass(frozen=True)
class Pin:
    name: str
    """With its aliases, such as PA0/A0."""
    number: int
    """What the board's driver calls it."""


def aliases(name: str) -> set[str]:
    """The names of one pin, in upper case."""
    return set(name.upper().split("/"))


@dataclass(frozen=True)
class Servo:
    pin: Pin
    low: int
    """The end stops, as pulse widths in microseconds."""
    high: int


@dataclass(frozen=True)
class Wiring:
    adc: AdcMap
    inputs: tuple[Pin, ...]
    outputs: tuple[Pin | None, ...] = ()
    """One entry per class, or empty."""
    pwm: str | None = None

    def defines(self) -> dict[str, object]:
        """The preprocessor constants that boards/common/board.h describes."""
        outputs = [pin.number if pin else _NO_PIN for pin in self.outputs]
        return {
            "EMG_INPUTS": [pin.number for pin in self.inputs] or [0],
            "EMG_OUTPUTS": outputs or [_NO_PIN],
            "EMG_PWM": int(self.pwm is not None),
            "EMG_ADC_BITS": self.adc.bits,
        }

    def as_json(self) -> dict[str, Any]:
        return {
            "pins": [pin.name for pin in self.inputs],
            "class_pins": [pin and pin.name for pin in self.outputs],
            "pwm_pin": self.pwm,
            **{f"adc_{key}": value for key, value in asdict(self.adc).items()},
        }


UNWIRED = Wiring(AdcMap(0), ())


def why_cannot_sample(board: Board, channels: int, rate: float) -> str | None:
    """Why the board cannot sample this many channels at this rate, or None if it can."""
    live = board.spec.live if board.spec else None
    if live is None:
        return f"{board.name} has no driver for an ADC"
    if channels > len(live.inputs):
        return f"{board.name} has {len(live.inputs)} analog pins for {channels} channels"
    most = 1e6 / (channels * live.conversion_us)
    if not _LEAST_RATE <= rate <= most:
        return (
            f"{board.name} can sample {channels} channel{'s' * (channels > 1)} at "
            f"{_LEAST_RATE:g} to {most:,.0f} Hz, not at {rate:,g} Hz"
        )
    return None


def check_pins(live: LiveSpec, options: BuildOptions) -> None:
    """Refuse pin options that are wrong for this board, whatever the model."""
    _chosen(live.inputs, options.pins, "--pins")
    if options.class_pins != "auto":
        _chosen(live.outputs, options.class_pins, "--class-pins", optional=True)
    if options.pwm and live.pwm is None:
        raise EmgedgeError(f"{options.board} has no PWM pin. Leave --pwm out.")


def input_pins(live: LiveSpec, options: BuildOptions, channels: int) -> tuple[Pin, ...]:
    named = [pin for pin in _chosen(live.inputs, options.pins, "--pins") if pin]
    if named and len(named) != channels:
        raise EmgedgeError(
            f"--pins names {len(named)}, but there are {channels} channels. Name one pin for each."
        )
    return tuple(named or [Pin(*item) for item in live.inputs.items()][:channels])


def wire(live: LiveSpec, options: BuildOptions, model: Model) -> Wiring:
    inputs = input_pins(live, options, model.program.channels)
    outputs = output_pins(live, options.class_pins, model.labels)
    pwm = live.pwm if options.pwm else None
    return Wiring(choose_adc_map(live.adc_bits, model, options), inputs, outputs, pwm)


def output_pins(live: LiveSpec, text: str | None, labels: Sequence[str]) -> tuple[Pin | None, ...]:
    """A regressor has no `labels`."""
    if text and not labels:
        raise EmgedgeError(
            "--class-pins cannot apply to a regressor, which has no classes. Leave it out; "
            "--pwm and --servos follow its outputs."
        )
    pins: Sequence[Pin | None]
    if text == "auto":
        pins = [Pin(*item) for item in live.outputs.items()][: len(labels)]
    else:
        pins = _chosen(live.outputs, text, "--class-pins", optional=True)
    if text and len(pins) != len(labels):
        raise EmgedgeError(
            f"--class-pins {text} gives {len(pins)} pins for the {len(labels)} classes "
            f"{', '.join(labels)}. Name a pin or none for each, in that order."
        )
    return tuple(pins)


def _chosen(
    table: Mapping[str, int], text: str | None, flag: str, optional: bool = False
) -> list[Pin | None]:
    known: dict[str, Pin | None] = {"NONE": None} if optional else {}
    known |= {alias: Pin(name, n) for name, n in table.items() for alias in aliases(name)}
    pins: list[Pin | None] = []
    for name in map(str.strip, text.split(",") if text else ()):
        if name.upper() not in known:
            raise unknown_name(f"pin for {flag}", name, table)
        if (pin := known[name.upper()]) and pin in pins:
            raise EmgedgeError(f"{flag} names {pin.name} twice. Give each its own pin.")
        pins.append(pin)
    return pins

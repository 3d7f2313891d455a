"""The servos of an image: their pins and end stops, and the pose of each class."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import Board, find_board
from emgedge.targets.firmware.extension import Extension
from emgedge.targets.firmware.wiring import AdcMap, Pin, Wiring, input_pins, output_pins

_SHORTEST_US, _LONGEST_US = 400, 2600
_FULL_SPEED = 100
"""As in servos.c: the steps of acceleration up to full speed, one per millisecond."""


@dataclass(frozen=True)
class _Servo:
    pin: Pin
    low: int
    high: int


_Poses = Mapping[str, Sequence[int]]


def check_servos(options: BuildOptions, labels: Sequence[str], channels: int) -> None:
    """Refuse mistakes in the servos and poses, before any time is spent on training."""
    board = find_board(options.board)
    live = board.spec and board.spec.live
    if live and options.live is not False and (options.servos or options.poses):
        inputs = input_pins(live, options, channels)
        outputs = output_pins(live, options.class_pins, labels)
        pwm = live.pwm if options.pwm else None
        _read(board, options, labels, Wiring(AdcMap(live.adc_bits), inputs, outputs, pwm))


def plan_servos(board: Board, options: BuildOptions, model: Model, wiring: Wiring) -> Extension:
    if not (options.servos or options.poses):
        return Extension()
    labels = list(model.labels)
    servos, poses = _read(board, options, labels, wiring)
    step = round(options.servo_speed / _FULL_SPEED)
    defines = {
        "EMG_SERVOS": len(servos),
        "EMG_SERVO_PINS": [servo.pin.number for servo in servos],
        "EMG_SERVO_STOPS": [width for servo in servos for width in (servo.low, servo.high)],
        "EMG_SERVO_POSES": [w for label in labels for w in poses.get(label, [0] * len(servos))],
        "EMG_SERVO_FIRST": labels.index(next(iter(poses))),
        "EMG_SERVO_STEP": step,
    }
    report = {
        "servos": [{"pin": s.pin.name, "end_stops": [s.low, s.high]} for s in servos],
        "poses": poses,
        "servo_speed": step * _FULL_SPEED,
    }
    held = ", ".join(label for label in labels if label not in poses)
    rows = {
        "Servos": ", ".join(f"{s.pin.name} from {s.low} to {s.high} us" for s in servos),
        "Poses": ", ".join(poses) + (f"; the servos hold for {held}" if held else ""),
    }
    return Extension(("servos.c",), defines, report, rows)


def _read(
    board: Board, options: BuildOptions, labels: Sequence[str], wiring: Wiring
) -> tuple[list[_Servo], _Poses]:
    live = board.firmware.live
    if live is None or not live.servos:
        raise EmgedgeError(
            f"{board.name} has no servo pins. Leave servos and poses out, or choose another board."
        )
    if not options.servos:
        raise EmgedgeError(
            f"poses need servos. Give each one's pin and end stops, such as "
            f"--servos {next(iter(live.servos)).split('/')[-1]}=1000,2000."
        )
    servos = [_servo(text, live.servos) for text in options.servos]
    _refuse_shared_pins(servos, wiring)
    if not options.poses:
        example = ",".join(str(servo.low) for servo in servos)
        raise EmgedgeError(f"servos need poses. Give some, such as --poses {labels[0]}={example}.")
    poses: dict[str, list[int]] = {}
    for text in options.poses:
        label, widths = _pair(text, "poses", "LABEL=WIDTH,WIDTH,...")
        label = label if label in labels else label.strip()
        if label not in labels:
            raise unknown_name("gesture in poses", label, labels)
        if label in poses:
            raise EmgedgeError(f"poses has '{label}' twice. Remove one.")
        _check_pose(label, widths, servos)
        poses[label] = widths
    return servos, poses


def _pair(text: str, option: str, form: str) -> tuple[str, list[int]]:
    """The name is all before the last =, since a label may hold any character."""
    name, _, values = text.rpartition("=")
    if not name or not re.fullmatch(r" *[0-9]{1,9} *(, *[0-9]{1,9} *)*", values):
        raise EmgedgeError(
            f"{option} cannot have {text!r}. Write {form}, with pulse widths in whole microseconds."
        )
    return name, [int(value) for value in values.split(",")]


def _servo(text: str, table: Mapping[str, int]) -> _Servo:
    name, stops = _pair(text, "servos", "PIN=LOW,HIGH")
    name = name.strip()
    found = [Pin(*item) for item in table.items() if name.upper() in _aliases(item[0])]
    if not found:
        raise unknown_name("pin for servos", name, table)
    if len(stops) != 2 or not _SHORTEST_US <= stops[0] < stops[1] <= _LONGEST_US:
        raise EmgedgeError(
            f"the servo on {name} cannot have the end stops {', '.join(map(str, stops))}. Give two "
            f"pulse widths from {_SHORTEST_US} to {_LONGEST_US} microseconds, the lower one first."
        )
    return _Servo(found[0], *stops)


def _aliases(name: str) -> set[str]:
    return set(name.upper().split("/"))


def _refuse_shared_pins(servos: Sequence[_Servo], wiring: Wiring) -> None:
    """Pins are compared by name, since an input's number is that of its ADC channel."""
    uses = [(pin.name, "a sensor (--pins)") for pin in wiring.inputs]
    uses += [(pin.name, "a class (--class-pins)") for pin in wiring.outputs if pin]
    uses += [(wiring.pwm, "the PWM output (--pwm)")] if wiring.pwm else []
    for servo in servos:
        for name, use in uses:
            if _aliases(name) & _aliases(servo.pin.name):
                raise EmgedgeError(
                    f"{servo.pin.name} is the pin of both a servo and {use}. Give each its own pin."
                )
        uses.append((servo.pin.name, "another servo"))


def _check_pose(label: str, widths: Sequence[int], servos: Sequence[_Servo]) -> None:
    if len(widths) != len(servos):
        raise EmgedgeError(
            f"the pose of '{label}' needs one pulse width per servo, which is {len(servos)}, but "
            f"has {len(widths)}. Give them in the order {', '.join(s.pin.name for s in servos)}."
        )
    for width, servo in zip(widths, servos, strict=True):
        if not servo.low <= width <= servo.high:
            raise EmgedgeError(
                f"the pose of '{label}' gives {servo.pin.name} {width} microseconds, beyond its "
                f"end stops of {servo.low} and {servo.high}. Change the pose or the end stops."
            )

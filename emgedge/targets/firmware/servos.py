"""The servos of an image: their pins and end stops, and the pose of each class."""

import re
from collections.abc import Mapping, Sequence

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import Board, find_board
from emgedge.targets.firmware.extension import Extension
from emgedge.targets.firmware.servo_outputs import plan_ranges, read_ranges
from emgedge.targets.firmware.wiring import (
    AdcMap,
    Pin,
    Servo,
    Wiring,
    aliases,
    input_pins,
    output_pins,
)

_SHORTEST_US, _LONGEST_US = 400, 2600
_FULL_SPEED = 100
"""As in servos.c: the steps of acceleration up to full speed, one per millisecond."""


_Poses = Mapping[str, Sequence[int]]


def check_servos(
    options: BuildOptions, labels: Sequence[str], channels: int, outputs: Sequence[str] = ()
) -> None:
    """Refuse mistakes in the servos and pins, before any time is spent on training.

    A regressor has the names of its `outputs`, and its `labels` count for nothing.
    """
    board, labels = find_board(options.board), () if outputs else labels
    live = board.spec and board.spec.live
    if not live or options.live is False:
        return
    if outputs:
        output_pins(live, options.class_pins, labels)
    if _are_wanted(options):
        pins = input_pins(live, options, channels), output_pins(live, options.class_pins, labels)
        wiring = Wiring(AdcMap(live.adc_bits), *pins, live.pwm if options.pwm else None)
        servos = _read_servos(board, options, wiring)
        if outputs:
            read_ranges(options, outputs, servos)
        else:
            _read_poses(options, labels, servos)


def plan_servos(board: Board, options: BuildOptions, model: Model, wiring: Wiring) -> Extension:
    if not _are_wanted(options):
        return Extension()
    servos, head = _read_servos(board, options, wiring), model.head
    if head.continuous:
        motion = plan_ranges(options, head.outputs, servos)
    else:
        motion = _plan_poses(options, head.labels, servos)
    step = round(options.servo_speed / _FULL_SPEED)
    defines = {
        "EMG_SERVOS": len(servos),
        "EMG_SERVO_PINS": [servo.pin.number for servo in servos],
        "EMG_SERVO_STOPS": [width for servo in servos for width in (servo.low, servo.high)],
        **motion.defines,
        "EMG_SERVO_STEP": step,
    }
    report = {
        "servos": [{"pin": s.pin.name, "end_stops": [s.low, s.high]} for s in servos],
        **motion.report,
        "servo_speed": step * _FULL_SPEED,
    }
    rows = {"Servos": ", ".join(f"{s.pin.name} from {s.low} to {s.high} us" for s in servos)}
    return Extension(("servos.c",), defines, report, {**rows, **motion.rows})


def _are_wanted(options: BuildOptions) -> bool:
    return bool(options.servos or options.poses or options.servo_outputs)


def _plan_poses(options: BuildOptions, labels: Sequence[str], servos: Sequence[Servo]) -> Extension:
    poses = _read_poses(options, labels, servos)
    defines = {
        "EMG_SERVO_POSES": [w for label in labels for w in poses.get(label, [0] * len(servos))],
        "EMG_SERVO_FIRST": labels.index(next(iter(poses))),
    }
    held = ", ".join(label for label in labels if label not in poses)
    row = ", ".join(poses) + (f"; the servos hold for {held}" if held else "")
    return Extension((), defines, {"poses": poses}, {"Poses": row})


def _read_servos(board: Board, options: BuildOptions, wiring: Wiring) -> list[Servo]:
    live = board.firmware.live
    if live is None or not live.servos:
        raise EmgedgeError(
            f"{board.name} has no servo pins. Leave servos and poses out, or choose another board."
        )
    if not options.servos:
        raise EmgedgeError(
            f"{'poses' if options.poses else 'servo_outputs'} need servos. Give each one's pin and "
            f"end stops, such as --servos {next(iter(live.servos)).split('/')[-1]}=1000,2000."
        )
    servos = [_servo(text, live.servos) for text in options.servos]
    _refuse_shared_pins(servos, wiring)
    return servos


def _read_poses(options: BuildOptions, labels: Sequence[str], servos: Sequence[Servo]) -> _Poses:
    if options.servo_outputs:
        raise EmgedgeError(
            "servo_outputs cannot apply to a classifier, which has no continuous outputs. "
            "Give poses instead."
        )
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
    return poses


def _pair(text: str, option: str, form: str) -> tuple[str, list[int]]:
    """The name is all before the last =, since a label may hold any character."""
    name, _, values = text.rpartition("=")
    if not name or not re.fullmatch(r" *[0-9]{1,9} *(, *[0-9]{1,9} *)*", values):
        raise EmgedgeError(
            f"{option} cannot have {text!r}. Write {form}, with pulse widths in whole microseconds."
        )
    return name, [int(value) for value in values.split(",")]


def _servo(text: str, table: Mapping[str, int]) -> Servo:
    name, stops = _pair(text, "servos", "PIN=LOW,HIGH")
    name = name.strip()
    found = [Pin(*item) for item in table.items() if name.upper() in aliases(item[0])]
    if not found:
        raise unknown_name("pin for servos", name, table)
    if len(stops) != 2 or not _SHORTEST_US <= stops[0] < stops[1] <= _LONGEST_US:
        raise EmgedgeError(
            f"the servo on {name} cannot have the end stops {', '.join(map(str, stops))}. Give two "
            f"pulse widths from {_SHORTEST_US} to {_LONGEST_US} microseconds, the lower one first."
        )
    return Servo(found[0], *stops)


def _refuse_shared_pins(servos: Sequence[Servo], wiring: Wiring) -> None:
    """Pins are compared by name, since an input's number is that of its ADC channel."""
    uses = [(pin.name, "a sensor (--pins)") for pin in wiring.inputs]
    uses += [(pin.name, "a class (--class-pins)") for pin in wiring.outputs if pin]
    uses += [(wiring.pwm, "the PWM output (--pwm)")] if wiring.pwm else []
    for servo in servos:
        for name, use in uses:
            if aliases(name) & aliases(servo.pin.name):
                raise EmgedgeError(
                    f"{servo.pin.name} is the pin of both a servo and {use}. Give each its own pin."
                )
        uses.append((servo.pin.name, "another servo"))


def _check_pose(label: str, widths: Sequence[int], servos: Sequence[Servo]) -> None:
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

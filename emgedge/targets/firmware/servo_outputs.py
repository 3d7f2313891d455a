"""Which of a regressor's outputs each servo follows, and between which pulse widths."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.head import Output
from emgedge.options.build import BuildOptions
from emgedge.targets.firmware.extension import Extension
from emgedge.targets.firmware.wiring import Servo, aliases

_WITH_WIDTHS = re.compile(r"(.*), *([0-9]{1,9}) *, *([0-9]{1,9}) *", re.DOTALL)
_FORM = "Write PIN=OUTPUT,FROM,TO, with pulse widths in whole microseconds, or PIN=OUTPUT."


@dataclass(frozen=True)
class Range:
    output: str
    widths: tuple[int, int]
    """At the low and at the high end of the output's trained range."""

    def width(self, output_q15: int) -> int:
        """As in servos.c."""
        low, high = self.widths
        return (low * (ONE_Q15 - output_q15) + high * output_q15 + ONE_Q15 // 2) // ONE_Q15


def plan_ranges(
    options: BuildOptions, outputs: Sequence[Output], servos: Sequence[Servo]
) -> Extension:
    names = [output.name for output in outputs]
    ranges = read_ranges(options, names, servos)
    indices = [names.index(one.output) for one in ranges]
    rest = [one.width(outputs[n].rest_q15) for one, n in zip(ranges, indices, strict=True)]
    defines = {
        "EMG_SERVO_POSES": rest + [one.widths[end] for end in (0, 1) for one in ranges],
        "EMG_SERVO_FIRST": 0,
        "EMG_SERVO_OUTPUTS": indices,
    }
    row = "; ".join(
        f"{servo.pin.name} follows {one.output}, {one.widths[0]} to {one.widths[1]} us"
        for servo, one in zip(servos, ranges, strict=True)
    )
    return Extension((), defines, {"servo_outputs": [*map(asdict, ranges)]}, {"Motion": row})


def read_ranges(
    options: BuildOptions, names: Sequence[str], servos: Sequence[Servo]
) -> list[Range]:
    """One per servo. `names` are those of the outputs."""
    if options.poses:
        raise EmgedgeError(
            "poses cannot apply to a regressor, which has no gestures. Leave them out; its servos "
            "follow its outputs, as servo_outputs says."
        )
    if not options.servo_outputs and len(servos) == len(names):
        return [Range(name, (s.low, s.high)) for name, s in zip(names, servos, strict=True)]
    ranges: dict[Servo, Range] = {}
    for text in options.servo_outputs:
        pin, _, value = text.partition("=")
        if not value:
            raise EmgedgeError(f"servo_outputs cannot have {text!r}. {_FORM}")
        found = [servo for servo in servos if pin.strip().upper() in aliases(servo.pin.name)]
        if not found:
            raise unknown_name("servo in servo_outputs", pin, [s.pin.name for s in servos])
        if found[0] in ranges:
            raise EmgedgeError(f"servo_outputs has {found[0].pin.name} twice. Remove one.")
        ranges[found[0]] = _range(value, names, found[0])
    for servo in servos:
        if servo not in ranges:
            raise EmgedgeError(
                f"the servo on {servo.pin.name} follows no output. Give each servo one, such as "
                f"--servo-outputs {servo.pin.name.split('/')[-1]}={names[0]}."
            )
    return [ranges[servo] for servo in servos]


def _range(text: str, names: Sequence[str], servo: Servo) -> Range:
    """An output's name may itself hold commas and numbers."""
    name, widths = text, (servo.low, servo.high)
    if text not in names and (match := _WITH_WIDTHS.fullmatch(text)):
        name, widths = match[1], (int(match[2]), int(match[3]))
    name = name if name in names else name.strip()
    if name not in names and any(name.startswith(f"{known},") for known in names):
        raise EmgedgeError(f"servo_outputs cannot give {servo.pin.name} {text!r}. {_FORM}")
    if name not in names:
        raise unknown_name("output in servo_outputs", name, names)
    if not servo.low <= min(widths) <= max(widths) <= servo.high:
        raise EmgedgeError(
            f"servo_outputs gives {servo.pin.name} {widths[0]} to {widths[1]} microseconds, beyond "
            f"its end stops of {servo.low} and {servo.high}. Change the widths or the end stops."
        )
    return Range(name, widths)

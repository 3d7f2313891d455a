"""The ADC that recordings state, in a line such as `# rate: 500; adc_bits: 12; adc_zero: 0`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from emgedge.errors import EmgedgeError

_BITS, _ZERO = (
    re.compile(rf"#.*\badc[_-]{key} ?[:=] ?(-?\d{{1,9}})\b") for key in ("bits", "zero")
)
FEWEST_BITS, MOST_BITS = 4, 16


@dataclass(frozen=True)
class StatedAdc:
    """A recorded value is a count of an ADC with `bits` bits, less `zero`."""

    bits: int
    zero: int = 0

    def __str__(self) -> str:
        return f"adc_bits: {self.bits}; adc_zero: {self.zero}"


def stated_adc(where: str, lines: Iterable[str]) -> StatedAdc | None:
    """From the first comment that gives a width. A wider ADC than a frame holds is passed over."""
    for line in (line[:1000].lstrip() for line in lines):
        if (bits := _BITS.match(line)) and int(bits[1]) <= MOST_BITS:
            zero = _ZERO.match(line)
            adc = StatedAdc(int(bits[1]), int(zero[1]) if zero else 0)
            if adc.bits < FEWEST_BITS or not 0 <= adc.zero < 2**adc.bits:
                raise EmgedgeError(
                    f"{where}: '{adc}' describes no ADC. Give {FEWEST_BITS} to {MOST_BITS} bits, "
                    "and a zero within their range."
                )
            return adc
    return None


def common_adc(stated: Mapping[str, StatedAdc | None]) -> StatedAdc | None:
    """The ADC of all these files. One that states none is taken to come from it too."""
    names = {adc: name for name, adc in stated.items() if adc}
    if len(names) > 1:
        (one, first), (other, second), *_ = names.items()
        raise EmgedgeError(
            f"{second}: states '{other}', but {first} states '{one}', so their counts are on "
            "different scales. Keep each board's recordings in a folder of their own."
        )
    return next(iter(names), None)

"""The registers that the drivers use, against the vendor's description of each chip."""

import re
from importlib import resources
from xml.etree import ElementTree

import pytest

from emgedge.resources import BOARDS


def described(chip):
    """Each register's address, field's mask and interrupt's number, named as in registers.h."""
    root = ElementTree.parse(resources.files("cmsis_svd") / "data" / "STMicro" / f"{chip}.svd")
    peripherals = {p.findtext("name"): p for p in root.iter("peripheral")}
    values = {}
    for name, peripheral in peripherals.items():
        base = int(peripheral.findtext("baseAddress"), 0)
        for interrupt in peripheral.iter("interrupt"):
            values[f"{interrupt.findtext('name')}_IRQ"] = int(interrupt.findtext("value"))
        for register in peripherals[peripheral.get("derivedFrom", name)].iter("register"):
            prefix = f"{name}_{register.findtext('name')}"
            values[prefix] = base + int(register.findtext("addressOffset"), 0)
            for field in register.iter("field"):
                width, offset = (int(field.findtext(key)) for key in ("bitWidth", "bitOffset"))
                values[f"{prefix}_{field.findtext('name')}"] = (1 << width) - 1 << offset
    return values


@pytest.mark.parametrize("chip", ["STM32F401xE", "STM32F411xx", "STM32F446x", "STM32F40x"])
def test_stm32_registers_match_the_svd(chip):
    header = (BOARDS / "stm32" / "registers.h").read_text()
    defined = re.findall(r"#define (\w+) (?:EMG_REGISTER\()?(\w+)u", header)
    assert len(defined) == header.count("#define") - 1
    ours, theirs = {name: int(value, 0) for name, value in defined}, described(chip)
    if chip != "STM32F446x":  # The other files leave out the interrupts of the USARTs.
        del ours["USART2_IRQ"]
    assert ours == {name: theirs.get(name) for name in ours}

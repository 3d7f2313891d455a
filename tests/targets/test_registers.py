"""The registers that the drivers use, against the vendor's description of each chip."""

import re

import pytest
from svd import describe

from emgedge.resources import BOARDS

F4, F1 = (("drivers/stm32.h", f"{board}/registers.h") for board in ("stm32", "stm32vldiscovery"))
# What a file lacks or names otherwise. Each is checked against another chip of its family.
GAPS = {
    "STM32F401xE": {"USART2_IRQ", "DMA2_Stream0_IRQ"},
    "STM32F411xx": {"USART2_IRQ", "DMA2_Stream0_IRQ"},
    "STM32F446x": {"ADC_Common_CCR", "ADC_Common_CCR_ADCPRE"},
}


@pytest.mark.parametrize(
    ("vendor", "chip", "headers"),
    [
        ("STMicro", "STM32F401xE", F4),
        ("STMicro", "STM32F411xx", F4),
        ("STMicro", "STM32F446x", F4),
        ("STMicro", "STM32F100xx", F1),
        ("Nordic", "nrf51", ("microbit/registers.h",)),
    ],
)
def test_addresses_fields_and_interrupts_match_the_svd(vendor, chip, headers):
    text = "".join((BOARDS / header).read_text() for header in headers)
    defined = re.findall(r"#define (?!EMG_)(\w+) (?:EMG_REGISTER\()?(\w+)u", text)
    assert len(defined) == len(re.findall(r"#define (?!EMG_)", text)) > 40
    svd = describe(vendor, chip)
    theirs = svd.addresses | svd.masks | svd.interrupts
    ours = {name: int(value, 0) for name, value in defined}
    assert {name for name in ours if name not in theirs} == GAPS.get(chip, set())
    assert ours == {name: theirs.get(name, ours[name]) for name in ours}


def test_no_driver_of_a_live_board_names_an_address_elsewhere():
    sources = [path for path in BOARDS.glob("*/*.c") if path.name != "mps.c"]
    assert [path.name for path in sources if "EMG_REGISTER(" in path.read_text()] == []

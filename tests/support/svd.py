"""A chip's registers as its vendor's SVD file describes them."""

import functools
import re
from dataclasses import dataclass, field
from importlib import resources
from xml.etree import ElementTree


@dataclass
class Description:
    """Names are PERIPHERAL_REGISTER, PERIPHERAL_REGISTER_FIELD and NAME_IRQ."""

    addresses: dict = field(default_factory=dict)
    resets: dict = field(default_factory=dict)
    masks: dict = field(default_factory=dict)
    interrupts: dict = field(default_factory=dict)

    def add(self, name, address, register):
        self.addresses[name] = address
        self.resets[name] = int(register.findtext("resetValue", "0"), 16)
        for part in register.iter("field"):
            low = int(part.findtext("bitOffset") or part.findtext("lsb"))
            width = int(part.findtext("bitWidth") or int(part.findtext("msb")) - low + 1)
            mask, full = (1 << width) - 1 << low, f"{name}_{part.findtext('name')}"
            self.masks[full] = mask
            if name.startswith("RCC") and re.search(r"(SWS?|PLL[MNPQ])\d$", full):
                self.masks[full[:-1]] = self.masks.get(full[:-1], 0) | mask  # Listed bit by bit.


@functools.cache
def describe(vendor, chip):
    root = ElementTree.parse(resources.files("cmsis_svd") / "data" / vendor / f"{chip}.svd")
    peripherals, found = {p.findtext("name"): p for p in root.iter("peripheral")}, Description()
    for name, peripheral in peripherals.items():
        for interrupt in peripheral.iter("interrupt"):
            key = f"{interrupt.findtext('name').removesuffix('_IRQ')}_IRQ"
            found.interrupts[key] = int(interrupt.findtext("value"))
        registers = peripherals[peripheral.get("derivedFrom", name)].find("registers")
        base = int(peripheral.findtext("baseAddress"), 0)
        for entry in _entries(registers, name, base):
            found.add(*entry)
    return found


def _entries(parent, prefix, base):
    for child in parent.findall("register") + parent.findall("cluster"):
        step = int(child.findtext("dimIncrement", "0"), 0)
        for index in range(int(child.findtext("dim", "1"), 0)):
            name = f"{prefix}_{child.findtext('name').replace('[%s]', str(index))}"
            address = base + int(child.findtext("addressOffset"), 0) + index * step
            if child.tag == "cluster":
                yield from _entries(child, name, address)
            else:
                yield name, address, child

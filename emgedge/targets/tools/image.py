"""A linked ELF file: its memory, symbols and sizes, and its .bin and .hex forms."""

import io
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.relocation import RelocationSection
from elftools.elf.sections import SymbolTableSection

from emgedge.errors import EmgedgeError
from emgedge.targets.instruction_sets import INSTRUCTION_SETS

_HEX_LINE = 16
_SYMBOL = struct.Struct("<3I2BH")  # Elf32_Sym
_UNDEFINED, _FUNCTION, _FILE = 0, 2, 4  # SHN_UNDEF, STT_FUNC, STT_FILE


@dataclass(frozen=True)
class Section:
    name: str
    address: int
    load_address: int
    size: int
    content: bytes
    """Empty for a section that start-up fills with zeros."""
    writable: bool


@dataclass(frozen=True)
class Symbol:
    name: str
    address: int
    """Without the Thumb bit."""
    size: int
    is_function: bool


class Image:
    def __init__(self, path: Path, objects: Sequence[Path] = ()) -> None:
        """`objects` are the files that it was linked from, which tell `addresses_taken`."""
        try:
            self.elf = path.read_bytes()
            file = ELFFile(io.BytesIO(self.elf))
            self.entry: int = file["e_entry"] & ~1
            self.instruction_set = INSTRUCTION_SETS[file["e_machine"]]
            self.sections = _sections(file)
            self.symbols = _symbols(file)
        except (OSError, ELFError, KeyError, struct.error) as error:
            cause = error.strerror if isinstance(error, OSError) else "not a whole ELF file"
            raise EmgedgeError(f"{path}: cannot read: {cause}. Build again.") from error
        self._path, self._objects = path, [file.read_bytes() for file in objects]
        self._addresses = {symbol.name: symbol.address for symbol in self.symbols}

    def address(self, name: str) -> int:
        if name not in self._addresses:
            raise EmgedgeError(f"{self._path}: has no symbol {name}. Build again.")
        return self._addresses[name]

    def read(self, address: int, size: int) -> bytes:
        """Up to `size` bytes of the section that holds `address`."""
        for section in self.sections:
            if 0 <= (offset := address - section.address) < len(section.content):
                return section.content[offset : offset + size]
        return b""

    @cached_property
    def addresses_taken(self) -> dict[str, set[str]]:
        """For each section of the object files, the symbols whose addresses it holds or loads."""
        taken: dict[str, set[str]] = {}
        for content in self._objects:
            file = ELFFile(io.BytesIO(content))
            for table in file.iter_sections():
                if isinstance(table, RelocationSection):
                    symbols = file.get_section(table["sh_link"])
                    assert isinstance(symbols, SymbolTableSection)
                    taken.setdefault(file.get_section(table["sh_info"]).name, set()).update(
                        symbols.get_symbol(entry["r_info_sym"]).name
                        for entry in table.iter_relocations()
                        if entry["r_info_type"] in self.instruction_set.address_relocations
                    )
        return taken

    @property
    def origin(self) -> int:
        return min(section.load_address for section in self.sections if section.content)

    @property
    def ram_bytes(self) -> int:
        return sum(section.size for section in self.sections if section.writable)

    def binary(self) -> bytes:
        """The content of flash from `origin` on."""
        flash = bytearray()
        for section in sorted(self.sections, key=lambda section: section.load_address):
            if section.content:
                flash = flash.ljust(section.load_address - self.origin, b"\0") + section.content
        return bytes(flash)

    def intel_hex(self) -> bytes:
        flash, origin, lines = self.binary(), self.origin, []
        for offset in range(0, len(flash), _HEX_LINE):
            page, address = divmod(origin + offset, 1 << 16)
            if offset == 0 or address < _HEX_LINE:
                lines.append(_hex_record(4, 0, struct.pack(">H", page)))
            lines.append(_hex_record(0, address, flash[offset : offset + _HEX_LINE]))
        lines += [_hex_record(5, 0, struct.pack(">I", self.entry | 1)), _hex_record(1, 0, b"")]
        return "".join(lines).encode()


def _hex_record(kind: int, address: int, data: bytes) -> str:
    record = struct.pack(">BHB", len(data), address, kind) + data
    return f":{record.hex().upper()}{-sum(record) & 0xFF:02X}\n"


def _sections(file: ELFFile) -> tuple[Section, ...]:
    segments = list(file.iter_segments("PT_LOAD"))
    sections = []
    for section in file.iter_sections():
        flags, address, size = section["sh_flags"], section["sh_addr"], section["sh_size"]
        if flags & SH_FLAGS.SHF_ALLOC and size:
            holders = (s for s in segments if s.section_in_segment(section))
            shift = next((s["p_paddr"] - s["p_vaddr"] for s in holders), 0)
            content = b"" if section["sh_type"] == "SHT_NOBITS" else section.data()
            writable = bool(flags & SH_FLAGS.SHF_WRITE)
            sections.append(
                Section(section.name, address, address + shift, size, content, writable)
            )
    return tuple(sections)


def _symbols(file: ELFFile) -> tuple[Symbol, ...]:
    """The entries are unpacked here, since pyelftools takes ten times as long over them."""
    table = file.get_section_by_name(".symtab")
    if not isinstance(table, SymbolTableSection):
        return ()
    symbols, names = [], table.stringtable.data()
    for offset, value, size, info, _, section in _SYMBOL.iter_unpack(table.data()):
        if section != _UNDEFINED and info & 15 != _FILE:
            name, is_function = names[offset : names.find(0, offset)], info & 15 == _FUNCTION
            symbols.append(
                Symbol(name.decode(errors="replace"), value & ~int(is_function), size, is_function)
            )
    return tuple(symbols)

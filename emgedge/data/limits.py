"""Size limits on input files, far above real use, so that a wrong file is refused quickly."""

from pathlib import Path

from emgedge.errors import EmgedgeError

MAX_COLUMNS = 4096
MAX_LINE_CHARACTERS = 1 << 20
MAX_LABELS = 1024
MAX_DEPTH = 32
"""The deepest nesting of folders, and of structs within a file."""
MAX_UNPACKED_BYTES = 4 << 30
MAX_PACKING_RATIO = 100
"""The highest compression ratio. Real recordings compress by a factor of 2 to 20."""
ANY_RATIO_BYTES = 32 << 20
"""Up to this uncompressed size, any compression ratio is accepted."""


def check_unpacked(path: Path, size: int) -> None:
    """Refuse a compressed file whose content, of `size` bytes or more, cannot be a recording."""
    most = min(MAX_UNPACKED_BYTES, max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * path.stat().st_size))
    if size > most:
        raise EmgedgeError(
            f"{path}: unpacks to more than {most >> 20} MiB, the limit for a file of its size. "
            "If it is a recording, split it or save it without compression."
        )


def check_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise EmgedgeError(
            f"{name}: {count} columns, but at most {MAX_COLUMNS} are read. Save one row per sample "
            "and one column per channel."
        )


def check_depth(path: Path, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise EmgedgeError(
            f"{path}: nested more than {MAX_DEPTH} deep. Move the recordings nearer to the top."
        )

"""What to build for, and where to verify it."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class BuildOptions:
    board: str = option("stm32", "NAME", "The board, such as stm32, or a folder with a board.toml.")
    name: str = option("gesture", "IDENT", "Prefix of the library's files and C names.")
    compiler: str | None = option(
        None, "NAME", "gcc or zig; by default gcc if arm-none-eabi-gcc is on the PATH."
    )


@dataclass(frozen=True)
class VerifyOptions:
    on: tuple[str, ...] = option(
        (), "TARGET", "host, emulator or qemu; by default host and emulator."
    )
    port: str | None = option(None, "PORT", "Serial port of a board that runs this build.")

"""What to build for, and where to verify it."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class BuildOptions:
    board: str = option(
        "stm32", "NAME", "A board, a core such as cortex-m0plus, or a folder with a board.toml."
    )
    name: str = option("gesture", "IDENT", "Prefix of the library's files and C names.")
    compiler: str | None = option(
        None, "NAME", "gcc or zig; by default gcc if arm-none-eabi-gcc is on the PATH."
    )
    max_flash: str | None = option(None, "SIZE", "Most flash for the library, such as 8k.")
    max_ram: str | None = option(None, "SIZE", "Most RAM for the library, with its stack.")
    max_instructions: int | None = option(None, "N", "Most instructions a decision.", ge=1)
    capture: bool = option(
        False, "", "Build the image for emgedge record: no model, --channels N sensors at --rate."
    )
    live: bool | None = option(None, "", "Sample the ADC; on by default where the board can.")
    pins: str | None = option(None, "LIST", "The pin of each channel, such as A0,A1.")
    class_pins: str | None = option(
        None, "LIST", "A pin that each class raises, with none for no pin; or auto."
    )
    pwm: bool = option(False, "", "Put out the force level as PWM.")
    baud: int | None = option(
        None, "N", "The serial port's rate; by default 115200, or more if needed.", ge=1
    )
    adc_zero: int | None = option(
        None, "N", "The ADC count that the model takes as 0.", ge=-32768, le=32767
    )
    adc_shift: int | None = option(
        None, "N", "One ADC count is 2^N of the model's; may be negative.", ge=-15, le=14
    )
    flat_counts: int | None = option(
        None, "N", "An electrode that moves less is flat; 0 turns the check off.", ge=0, le=4096
    )


@dataclass(frozen=True)
class VerifyOptions:
    on: tuple[str, ...] = option(
        (), "TARGET", "host, emulator or qemu; by default host and emulator."
    )
    port: str | None = option(None, "PORT", "Serial port of a board that runs this build.")

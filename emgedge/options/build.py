"""What to build for, and where to verify it."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class BuildOptions:
    board: str = option(
        "stm32", "NAME|DIR", "A board, a core such as cortex-m0plus, or a folder with a board.toml."
    )
    name: str = option("gesture", "IDENT", "Prefix of the library's files and C names.")
    compiler: str | None = option(
        None, "NAME", "gcc or zig; by default gcc if arm-none-eabi-gcc is on the PATH."
    )
    max_flash: str | None = option(
        None, "SIZE", "Flash limit for the library in bytes, such as 8k."
    )
    max_ram: str | None = option(
        None, "SIZE", "RAM limit for the library in bytes, including its stack."
    )
    max_instructions: int | None = option(
        None, "N", "Limit on instructions per decision, for any input.", ge=1
    )
    capture: bool = option(
        False,
        "",
        "Build the image that record needs. It has no model, and samples --channels N at --rate.",
    )
    live: bool | None = option(
        None, "", "Sample the board's ADC; on by default if the board supports it."
    )
    pins: str | None = option(None, "LIST", "The pin of each channel, such as A0,A1.")
    class_pins: str | None = option(
        None, "LIST", "The pin that goes high for each class (none for no pin), or auto."
    )
    pwm: bool = option(
        False, "", "Output the contraction level, or a regressor's first output, as PWM."
    )
    baud: int | None = option(
        None, "N", "The serial baud rate; by default 115200, or more if needed.", ge=1
    )
    adc_zero: int | None = option(
        None, "N", "The ADC count that the model takes as 0.", ge=-32768, le=65535
    )
    adc_shift: int | None = option(
        None, "N", "One ADC count equals 2^N model counts; N may be negative.", ge=-15, le=14
    )
    flat_counts: int | None = option(
        None,
        "N",
        "Flat-line threshold: a channel that varies by fewer counts is faulty; 0 turns it off.",
        ge=0,
        le=4096,
    )
    servos: tuple[str, ...] = option(
        (),
        "PIN=LOW,HIGH",
        "A servo's pin, and its end stops as pulse widths in microseconds.",
        whole=True,
    )
    poses: tuple[str, ...] = option(
        (),
        "LABEL=LIST",
        "A gesture's pulse width for each servo. For a gesture without a pose, the servos hold.",
        whole=True,
    )
    servo_outputs: tuple[str, ...] = option(
        (),
        "PIN=OUTPUT,FROM,TO",
        "The output of a regressor that a servo follows, and the pulse widths at the ends of its "
        "range. By default, the outputs in order, between the end stops.",
        whole=True,
    )
    servo_speed: int = option(
        2000,
        "N",
        "Microseconds of pulse width per second; for poses, at full contraction.",
        ge=100,
        le=20_000,
    )


@dataclass(frozen=True)
class VerifyOptions:
    on: tuple[str, ...] = option(
        (), "TARGET", "Where to run: host, emulator or qemu; by default host and emulator."
    )
    port: str | None = option(None, "PORT", "Serial port of a board that runs this build.")

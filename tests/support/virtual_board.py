"""A build's real firmware.elf in Unicorn, against modelled peripherals and in simulated time.

    board = VirtualBoard("build/stm32", signal)     # ADC counts, (frames, channels)
    board.run(1.0); board.text()                    # what a serial monitor would show
    with board.pty() as name:                       # or behind a pseudo-terminal, for any command
        with open_board(name) as live: ...

The board is also as much of a pyserial port as `Connection` uses.
"""

import json
import os
import pty
import select
import struct
import termios
import threading
import time
import tty
from collections import deque
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from unicorn import UC_HOOK_CODE, UC_PROT_EXEC, UC_PROT_READ, arm_const
from virtual_chip import SYSTICK
from virtual_flash import ORIGIN, Flash
from virtual_nrf51 import Nrf51
from virtual_stm32 import Stm32F1, Stm32F4

from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.serial_link.packets import BAUDS
from emgedge.targets.tools.image import Image

CHIPS = {"cortex-m4": Stm32F4, "cortex-m3": Stm32F1, "cortex-m0": Nrf51}
LINE_FAULTS = {
    "lost": lambda byte: [],
    "doubled": lambda byte: [byte, byte],
    "corrupted": lambda byte: [byte ^ 0x10],
}
_PERIPHERALS = (
    (0x4000_0000, 0x1001_0000, ""),
    (0xE004_2000, 0x1000, ""),
    (0xE000_E000, 0x1000, "_core"),
)
_SLICE = 400  # Instructions between two looks at the peripherals.
_HANDLER_CYCLES = 80
_RETURN = SCRATCH + 16
_WFI = b"\x30\xbf"
_SPEEDS = {getattr(termios, f"B{baud}", None): baud for baud in BAUDS}
_PC, _SP, _LR = arm_const.UC_ARM_REG_PC, arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_LR


class VirtualBoard:
    """`signal` is an array, which repeats, or a function from a frame's number to its counts.
    Frames count from 0 whenever the firmware starts sampling. Column i is wired to the pin that
    the build reports for channel i.

    `broken` may hold "external clock", "pll", "adc" and "flash". `faults` maps ("in" or "out", the
    number of a byte on the line) to a function from that byte to what arrives. These three and
    `cycles_an_instruction` may be changed at any time.

    On `stm32`, `led` lists each change of LD2 as (time, on), and `flash` holds the storage, which
    may come from another board. `pulses` lists (start, width) in seconds for each servo's pin.
    """

    external_clock_seconds = 0.0
    """How long an STM32's external clock takes to start."""

    def __init__(self, folder, signal=None, *, broken=(), faults=None, flash=None):
        self.report = json.loads(Path(folder, "report.json").read_text())
        self.pins = (self.report["live"] or {"pins": []})["pins"]
        self.signal, self.broken, self.faults = signal, set(broken), dict(faults or {})
        self.baudrate, self.cycles_an_instruction = self.report["baud"], 1.5
        self.now, self.resets = 0.0, []
        self.flash, self.led, self.pressed_until = Flash(), [], 0.0
        self.pulses = {}
        if flash:
            self.flash.cells[:] = flash.cells
        self.carried = {"in": 0, "out": 0}
        self._to_board, self._to_host = deque(), bytearray()
        self.machine = Machine(Image(Path(folder, "firmware.elf")), find_core(self.report["core"]))
        self._attach()
        self._boot()

    def analog(self, frame):
        if self.signal is None:
            return [0] * len(self.pins)
        return (
            self.signal(frame) if callable(self.signal) else self.signal[frame % len(self.signal)]
        )

    def run(self, seconds, until=lambda: False):
        end, cpu = self.now + seconds, self.machine.cpu
        while self.now < end and not until():
            self.chip.advance()
            if self._resetting:
                self._boot()
            if self.now < self.flash.ends:  # The core cannot fetch code, not even a handler's.
                self.now, self._idle = min(self.chip.next_event, self.flash.ends, end), False
                continue
            if (irq := self.chip.pending()) is not None:
                self._idle = False
                if not cpu.reg_read(arm_const.UC_ARM_REG_PRIMASK):
                    self._interrupt(irq)
                    continue
            if self._idle:
                self.now = min(self.chip.next_event, end)
                self._idle = self._asleep
                continue
            step = self.cycles_an_instruction / self.chip.clock
            count = int(min(max((self.chip.next_event - self.now) / step, 8), _SLICE))
            count = count if irq is None else 1  # Up to the instruction that unmasks it.
            self._asleep = False
            cpu.emu_start(cpu.reg_read(_PC) | 1, _RETURN, count=count)
            self.now += step * (min(count, 20) if self._idle else count)

    def text(self):
        """The lines that have come since the last call."""
        *lines, rest = bytes(self._to_host).split(b"\r\n")
        self._to_host = bytearray(rest)
        return [line.decode() for line in lines]

    def reset_by(self, cause):
        self.resets.append(cause)
        self._resetting = True

    def cut_power(self):
        """The power fails now and comes back at once. Only the flash keeps its content."""
        self.flash.cut = None
        self.reset_by("a power cut")

    def cut_power_during(self, operation, share=0.5):
        """Cut the power when `share` of a flash operation is done. They count from now on, so in
        the next store 0 is the erase, and 1 the first word."""
        self.flash.cut = (self.flash.operations + operation, share)

    def press(self, seconds=0.2):
        """Hold the button down from now on. The board must be run to notice."""
        self.pressed_until = self.now + seconds

    def show_led(self, on):
        if on != (self.led[-1][1] if self.led else False):
            self.led.append((self.now, on))

    def pause(self):
        """End the slice of instructions, in which the core only waits."""
        self._idle = True
        self.machine.cpu.emu_stop()

    def wait_for(self, moment):
        """Whether `moment` has come, for a status that is polled. It saves the spinning."""
        if self.now >= moment or self._in_handler:
            return self.now >= moment
        if moment <= self.chip.next_event:
            self.now = moment
            return True
        self.pause()
        return False

    def carry_out(self, byte):
        self._to_host += bytes(self._carry("out", byte))

    def write(self, data):
        self._to_board += data
        if self._deliver not in self.chip.events:
            self.chip.after(10 / self.baudrate, self._deliver)

    @property
    def in_waiting(self):
        return len(self._to_host)

    def read(self, size):
        if not self._to_host:
            self.run(0.01, until=lambda: len(self._to_host) > 1 and self._to_host[-1] == 0x7E)
        data = bytes(self._to_host[:size])
        del self._to_host[:size]
        return data

    @contextmanager
    def pty(self, speed=1.0):
        """Yields a port's name. The board runs at most `speed` times as fast as real time.

        Leaving the block is pulling the cable.
        """
        master, slave = pty.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        stop, errors = threading.Event(), []

        def serve():
            try:
                while not stop.is_set():
                    self._relay(master, speed)
            except Exception as error:
                errors.append(error)

        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield os.ttyname(slave)
        finally:
            stop.set()
            thread.join()
            os.close(master)
            os.close(slave)
            if errors:
                raise errors[0]

    def _relay(self, master, speed, seconds=0.01):
        began = time.monotonic()
        self.baudrate = _SPEEDS.get(termios.tcgetattr(master)[5], self.baudrate)
        with suppress(BlockingIOError):
            self.write(os.read(master, 4096))
        self.run(seconds)
        with suppress(BlockingIOError):  # As on a real line, what nobody takes is lost.
            os.write(master, self._to_host)
        self._to_host.clear()
        select.select([master], [], [], max(0, began + seconds / speed - time.monotonic()))

    def _carry(self, way, byte):
        fault = self.faults.pop((way, self.carried[way]), lambda byte: [byte])
        self.carried[way] += 1
        return fault(byte) if abs(self.chip.baud / self.baudrate - 1) < 0.03 else [byte & 0xF0]

    def _deliver(self):
        if self._to_board:
            arriving = self._carry("in", self._to_board.popleft())
            for index, byte in enumerate(arriving):
                self.chip.after(10 * index / self.baudrate, partial(self.chip.receive, byte))
            self.chip.after(10 * max(len(arriving), 1) / self.baudrate, self._deliver)

    def _attach(self):
        cpu, image = self.machine.cpu, self.machine.image
        for base, size, suffix in _PERIPHERALS:
            cpu.mmio_map(base, size, self._load, (base, suffix), self._store, (base, suffix))
        self.machine.reserve(_RETURN, 4, UC_PROT_READ | UC_PROT_EXEC)
        flash = image.binary()
        if image.origin + len(flash) <= ORIGIN and CHIPS[self.report["core"]] is Stm32F4:
            cpu.mmio_map(ORIGIN, len(self.flash.cells), self._fetch, None, self._program, None)
        for offset in range(0, len(flash), 2):
            if flash[offset : offset + 2] == _WFI:
                address = image.origin + offset
                cpu.hook_add(UC_HOOK_CODE, self._sleep, begin=address, end=address)

    def _load(self, cpu, offset, size, where):
        return getattr(self.chip, f"load{where[1]}")(where[0] + offset)

    def _store(self, cpu, offset, size, value, where):
        getattr(self.chip, f"store{where[1]}")(where[0] + offset, value)

    def _fetch(self, cpu, offset, size, _):
        return self.chip.fetch(offset, size)

    def _program(self, cpu, offset, size, value, _):
        self.chip.program(offset, size, value)

    def _sleep(self, *_):
        self.chip.check_sleep()
        self._idle = self._asleep = True

    def _vector(self, number):
        return struct.unpack("<I", self.machine.read(self.machine.image.origin + 4 * number, 4))[0]

    def _boot(self):
        self._resetting = self._idle = self._asleep = self._in_handler = False
        self.flash.interrupt(self.now)
        self.show_led(False)
        for pulses in self.pulses.values():  # A reset releases the pins.
            start, width = pulses[-1]
            pulses[-1] = start, min(width, self.now - start)
        if self.resets[-1:] == ["a power cut"]:
            start, end = map(self.machine.image.address, ("emg_data_start", "emg_stack_top"))
            self.machine.write(start, b"\xa5" * (end - start))
        self.chip = CHIPS[self.report["core"]](self)
        self.write(b"")
        cpu = self.machine.cpu
        cpu.reg_write(_SP, self._vector(0))
        cpu.reg_write(_PC, self._vector(1))
        cpu.reg_write(arm_const.UC_ARM_REG_PRIMASK, 0)

    def _interrupt(self, irq):
        """The handler runs to its end, below an exception's frame."""
        cpu = self.machine.cpu
        self.chip.tick_pending &= irq != SYSTICK
        context, frame = cpu.context_save(), cpu.reg_read(_SP) - 32 & ~7
        cpu.mem_write(frame, bytes(32))
        cpu.reg_write(_SP, frame)
        cpu.reg_write(_LR, _RETURN | 1)
        self._in_handler = True
        cpu.emu_start(self._vector(16 + irq), _RETURN, count=10_000)
        assert cpu.reg_read(_PC) == _RETURN, "the handler returns"
        self._in_handler = self._asleep = False
        cpu.context_restore(context)
        self.now += _HANDLER_CYCLES / self.chip.clock

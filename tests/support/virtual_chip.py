"""What the models of the chips' peripherals share. Registers go by their names in the SVD."""

import functools
import math

SYSTICK = -1


class Chip:
    """A register keeps what is written to it, unless a method read_NAME or write_NAME says more.

    A model asserts what the reference manual demands, so a driver that breaks a rule fails its
    test. A subclass gives `clock`, `baud`, `rate`, `interrupts()`, `receive(byte)`, `is_high(pin)`.
    """

    def __init__(self, board, description):
        self.board, self.svd = board, description
        self.names = {address: name for name, address in reversed(description.addresses.items())}
        self.values = dict(description.resets)
        self.events = {}
        self.enabled = set()
        self.tick_pending, self.tick_began = False, 0.0
        self.tick_period = 1
        self.fed = self.line_free = 0.0
        self.frame = -1
        """Scans triggered since the timer last started, less one."""

    def field(self, register, name):
        mask = self.svd.masks[f"{register}_{name}"]
        return (self.values[register] & mask) // (mask & -mask)

    def put(self, register, name, value):
        mask = self.svd.masks[f"{register}_{name}"]
        self.values[register] = self.values[register] & ~mask | value * (mask & -mask)

    def after(self, seconds, action):
        self.events[action] = self.board.now + seconds

    def every(self, seconds, action):
        """Without drift, however late the board gets to it. Returns what `cancel` takes."""

        def repeat():
            nonlocal due
            due += seconds
            self.events[repeat] = due
            action()

        self.events[repeat] = due = self.board.now + seconds
        return repeat

    def cancel(self, action):
        self.events.pop(action, None)

    @property
    def next_event(self):
        return min(self.events.values(), default=math.inf)

    def advance(self):
        while self.next_event <= self.board.now:
            action = min(self.events, key=self.events.get)
            del self.events[action]
            action()

    def pending(self):
        if self.tick_pending:
            return SYSTICK
        return next((irq for irq in self.interrupts() if irq in self.enabled), None)

    def load(self, address):
        name = self.names[address]
        self.check_access(name)
        method = getattr(self, f"read_{name}", None)
        return method() if method else self.values[name]

    def store(self, address, value):
        name = self.names[address]
        self.check_access(name)
        before, self.values[name] = self.values[name], value
        if method := getattr(self, f"write_{name}", None):
            method(before)

    def check_access(self, name):
        pass

    def check_sleep(self):
        pass

    def transmit(self, byte):
        """The byte reaches the host once the line has carried it."""
        self.line_free = max(self.line_free, self.board.now) + 10 / self.baud
        self.events[functools.partial(self.board.carry_out, byte)] = self.line_free

    def start_watchdog(self, seconds):
        self.fed, self.timeout = self.board.now, seconds
        self.check_watchdog()

    def check_watchdog(self):
        if self.board.now >= self.fed + self.timeout:
            self.board.reset_by("the watchdog")
        else:
            self.events[self.check_watchdog] = self.fed + self.timeout

    def load_core(self, address):
        """SysTick is all that the firmware reads there. To save the spinning, a look at its flag
        takes a millisecond."""
        if address == 0xE000_E010:
            self.board.now += 1e-3
            return (self.board.now >= self.tick_began + self.tick_period / self.clock) << 16
        assert address == 0xE000_E018
        cycles = min(int((self.board.now - self.tick_began) * self.clock), self.tick_period - 1)
        return -cycles % self.tick_period

    def tick(self):
        self.tick_pending, self.tick_began = True, self.board.now

    def store_core(self, address, value):
        """SysTick, the interrupt controller and the request for a reset, after ARMv7-M B3."""
        if address == 0xE000_E010:
            assert value in (0, 0b101, 0b111), "SysTick runs on the core's clock"
            self.tick_began = self.board.now
            if value & 0b010:
                self.every(self.tick_period / self.clock, self.tick)
        elif address == 0xE000_E014:
            self.tick_period = (value & 0xFF_FFFF) + 1
        elif 0xE000_E100 <= address < 0xE000_E140:
            first = (address - 0xE000_E100) * 8
            self.enabled |= {first + bit for bit in range(32) if value >> bit & 1}
        elif (address, value) == (0xE000_ED0C, 0x05FA_0004):
            self.board.reset_by("a request")
        else:
            assert address == 0xE000_E018

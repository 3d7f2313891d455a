"""The STM32F4's and F100's peripherals, after reference manuals RM0368 and RM0041."""

import struct

from svd import describe
from virtual_chip import Chip
from virtual_flash import FlashController
from virtual_timers import PulseTimers

USART2_IRQ = 38


def split(pin):
    """'PA10/D2' is port 'GPIOA', number 10."""
    return f"GPIO{pin[1]}", int(pin.partition("/")[0][2:])


class Stm32(Chip):
    """USART2, TIM3, TIM4, the watchdog, and what both kinds of RCC, GPIO, ADC and DMA share."""

    def __init__(self, board, description):
        super().__init__(board, description)
        self.received, self.pace = None, None
        self.prescaler = self.position = 0
        self.wires, self.watchdog_busy = {}, 0.0
        for column, (port, number) in enumerate(map(split, board.pins)):
            first, count = {"GPIOA": (0, 8), "GPIOB": (8, 2), "GPIOC": (10, 6)}[port]
            assert number < count, "the pin has an ADC channel"
            self.wires[first + number] = column, port, number

    def check_access(self, name):
        if gate := self.GATES.get(name.partition("_")[0]):
            assert self.field(*gate), f"{name} is used with its clock off"

    def check_sleep(self):
        assert self.field(self.DEBUG, "DBG_SLEEP"), "a debugger can connect during the sleep"

    def read_RCC_CR(self):
        self.write_RCC_CR(self.values["RCC_CR"])
        return self.values["RCC_CR"]

    def write_RCC_CR(self, before):
        if not before & self.svd.masks["RCC_CR_HSEON"]:
            self.external_starts = self.board.now + self.board.external_clock_seconds
        external = self.field("RCC_CR", "HSEON") and "external clock" not in self.board.broken
        external &= self.board.now >= self.external_starts
        self.put("RCC_CR", "HSERDY", int(external and self.external_suits()))
        fed = self.field("RCC_CR", "HSERDY") or not self.field(*self.PLL_SOURCE)
        locked = self.field("RCC_CR", "PLLON") and fed and "pll" not in self.board.broken
        self.put("RCC_CR", "PLLRDY", int(locked))

    def write_RCC_CFGR(self, before):
        wanted = self.field("RCC_CFGR", "SW")
        self.put("RCC_CFGR", "SWS", wanted if self.field("RCC_CR", "PLLRDY") else 0)
        self.clock = self.pll() if self.field("RCC_CFGR", "SWS") == 2 else self.INTERNAL

    def write_RCC_APB2RSTR(self, before):
        if self.field("RCC_APB2RSTR", self.ADC_RESET):
            self.values |= {n: v for n, v in self.svd.resets.items() if n.startswith("ADC")}

    def bus(self, number):
        divider = self.field("RCC_CFGR", f"PPRE{number}")
        return self.clock / (1 if divider < 4 else 2 ** (divider - 3))

    def set_pins(self, port):
        bits, output = self.values[f"{port}_BSRR"], f"{port}_ODR"
        self.values[output] = self.values[output] & ~(bits >> 16) | bits & 0xFFFF

    def write_GPIOA_BSRR(self, before):
        self.set_pins("GPIOA")

    def write_GPIOB_BSRR(self, before):
        self.set_pins("GPIOB")

    def write_GPIOC_BSRR(self, before):
        self.set_pins("GPIOC")

    def is_high(self, pin):
        port, number = split(pin)
        return self.role(port, number) == "output" and self.values[f"{port}_ODR"] >> number & 1 == 1

    @property
    def duty(self):
        """The share of the time that PB6 is high."""
        assert self.role("GPIOB", 6) == "TIM4"
        assert self.field("TIM4_CCMR1_Output", "OC1M") == 0b110
        assert self.field("TIM4_CR1", "CEN") and self.field("TIM4_CCER", "CC1E")
        return self.values["TIM4_CCR1"] / (self.values["TIM4_ARR"] + 1)

    @property
    def baud(self):
        return self.bus(1) / (self.values["USART2_BRR"] or 1)

    def receive(self, byte):
        on = self.field("USART2_CR1", "UE") and self.field("USART2_CR1", "RE")
        if on and self.received is None:  # In an overrun the new byte is lost.
            assert self.role("GPIOA", 3) in ("USART2", "input")
            self.received = byte

    def read_USART2_SR(self):
        """The data register is free once its byte has moved on to the shift register."""
        empty = self.board.wait_for(self.line_free - 10 / self.baud)
        return 0x80 * empty | 0x20 * (self.received is not None)

    def read_USART2_DR(self):
        byte, self.received = self.received, None
        return byte or 0

    def write_USART2_DR(self, before):
        assert self.field("USART2_CR1", "TE") and self.role("GPIOA", 2) == "USART2"
        self.transmit(self.values["USART2_DR"])

    def write_IWDG_KR(self, before):
        """While the flash is busy, a real core would not get as far as a reload."""
        if self.values["IWDG_KR"] == 0xCCCC:
            self.start_watchdog(4 * 4096 / self.FASTEST_LSI)
        elif self.values["IWDG_KR"] == 0xAAAA and self.board.now >= self.board.flash.ends:
            self.fed = self.board.now

    def write_IWDG_PR(self, before):
        assert self.values["IWDG_KR"] == 0x5555, "the prescaler is unlocked"
        assert self.board.now >= self.watchdog_busy, "the last prescaler has arrived"
        self.watchdog_busy = self.board.now + 5 / 17e3
        timeout = (4 << self.values["IWDG_PR"]) * 4096 / self.FASTEST_LSI
        self.events[lambda: self.start_watchdog(timeout)] = self.watchdog_busy

    def read_IWDG_SR(self):
        return int(not self.board.wait_for(self.watchdog_busy))

    def write_TIM3_EGR(self, before):
        self.prescaler = self.values["TIM3_PSC"] & 0xFFFF

    @property
    def rate(self):
        timer_clock = min(2 * self.bus(1), self.clock)
        return timer_clock / (self.prescaler + 1) / ((self.values["TIM3_ARR"] & 0xFFFF) + 1)

    def write_TIM3_CR1(self, before):
        self.cancel(self.pace)
        if self.field("TIM3_CR1", "CEN") and self.field("TIM3_CR2", "MMS") == 0b010:
            self.frame, self.pace = -1, self.every(1 / self.rate, self.scan)
            self.columns = self.sequence() if self.converts() else None

    def sequence(self):
        """The column of the signal behind each conversion of a scan."""
        assert self.field("ADC1_CR1", "SCAN")
        ranks = range(self.field("ADC1_SQR1", "L") + 1)
        channels = [self.field(f"ADC1_SQR{3 - rank // 6}", f"SQ{rank + 1}") for rank in ranks]
        times = self.values["ADC1_SMPR1"] << 30 | self.values["ADC1_SMPR2"]
        cycles = sum(self.CONVERSION_CYCLES[times >> 3 * channel & 7] for channel in channels)
        assert cycles / self.adc_clock() < 1 / self.rate, "a scan ends before the next begins"
        assert all(self.role(*self.wires[channel][1:]) == "analog" for channel in channels)
        return [self.wires[channel][0] for channel in channels]

    def scan(self):
        self.frame += 1
        control, count, _, target = self.STREAM
        if self.columns is None or "adc" in self.board.broken or not self.field(control, "EN"):
            return
        total, row = self.values[count], self.board.analog(self.frame)
        data = struct.pack(f"<{len(self.columns)}H", *(row[column] for column in self.columns))
        self.board.machine.cpu.mem_write(self.values[target] + 2 * self.position, data)
        self.position = (self.position + len(self.columns)) % total
        if self.position in (0, total // 2):
            self.put(self.FLAGS, self.HALF if self.position else self.FULL, 1)

    def check_stream(self):
        control, _, source, _ = self.STREAM
        self.position = 0
        if self.field(control, "EN"):
            wanted = {"PSIZE": 1, "MSIZE": 1, "MINC": 1, "PINC": 0, "CIRC": 1, "DIR": 0}
            assert {name: self.field(control, name) for name in wanted} == wanted
            assert self.values[source] == self.svd.addresses["ADC1_DR"]

    def interrupts(self):
        if self.values[self.FLAGS]:
            control = self.STREAM[0]
            pairs = ((self.HALF, "HTIE"), (self.FULL, "TCIE"))
            if any(self.field(self.FLAGS, flag) and self.field(control, on) for flag, on in pairs):
                yield self.DMA_IRQ
        if self.received is not None and self.field("USART2_CR1", "RXNEIE"):
            yield USART2_IRQ


_TIMERS_AND_PORT = {name: ("RCC_APB1ENR", f"{name}EN") for name in ("USART2", "TIM3", "TIM4")}


class Stm32F4(FlashController, PulseTimers, Stm32):
    INTERNAL = clock = 16e6
    FASTEST_LSI, DEBUG = 47e3, "DBG_DBGMCU_CR"
    PLL_SOURCE, ADC_RESET = ("RCC_PLLCFGR", "PLLSRC"), "ADCRST"
    CONVERSION_CYCLES = (15, 27, 40, 68, 96, 124, 156, 492)
    STREAM = ("DMA2_S0CR", "DMA2_S0NDTR", "DMA2_S0PAR", "DMA2_S0M0AR")
    FLAGS, HALF, FULL, DMA_IRQ = "DMA2_LISR", "HTIF0", "TCIF0", 56
    GATES = (
        {name: ("RCC_AHB1ENR", f"{name}EN") for name in ("GPIOA", "GPIOB", "GPIOC", "DMA2")}
        | dict.fromkeys(("ADC", "ADC1"), ("RCC_APB2ENR", "ADC1EN"))
        | {"TIM1": ("RCC_APB2ENR", "TIM1EN"), "TIM2": ("RCC_APB1ENR", "TIM2EN")}
        | _TIMERS_AND_PORT
    )

    def __init__(self, board):
        super().__init__(board, describe("STMicro", "STM32F401xE"))
        self.cache, self.prescalers = {}, {}

    def set_pins(self, port):
        super().set_pins(port)
        self.board.show_led(self.is_high("PA5"))

    def read_GPIOC_IDR(self):
        """B1 pulls PC13 low."""
        assert self.role("GPIOC", 13) == "unset"
        return (self.board.now >= self.board.pressed_until) << 13

    def external_suits(self):
        return self.field("RCC_CR", "HSEBYP")  # A Nucleo has the ST-LINK's clock, and no crystal.

    def pll(self):
        source = 8e6 if self.field(*self.PLL_SOURCE) else self.INTERNAL
        m, n, p = (self.field("RCC_PLLCFGR", f"PLL{name}") for name in "MNP")
        clock = source / m * n / (2 * p + 2)
        assert 1e6 <= source / m <= 2e6 and 192e6 <= source / m * n <= 432e6 and clock <= 84e6
        assert self.field("FLASH_ACR", "LATENCY") >= (clock - 1) // 30e6
        assert clock <= 42e6 or self.field("RCC_CFGR", "PPRE1") >= 4
        return clock

    def role(self, port, number):
        mode = self.field(f"{port}_MODER", f"MODER{number}")
        if mode == 2:
            register = f"AFR{'LH'[number // 8]}"
            function = self.field(f"{port}_{register}", f"{register}{number}")
            return {1: "TIM1 or TIM2", 2: "TIM4", 7: "USART2"}.get(function)
        return {0: "unset", 1: "output", 3: "analog"}[mode]

    def adc_clock(self):
        clock = self.bus(2) / (2 + 2 * self.field("ADC_Common_CCR", "ADCPRE"))
        assert clock <= 36e6
        assert not self.field("FLASH_ACR", "PRFTEN"), "an erratum: prefetching disturbs the ADC"
        return clock

    def converts(self):
        wanted = {"ADON": 1, "DMA": 1, "DDS": 1, "EXTSEL": 0b1000, "EXTEN": 1, "CONT": 0}
        return {name: self.field("ADC1_CR2", name) for name in wanted} == wanted

    def write_DMA2_S0CR(self, before):
        assert self.field("DMA2_S0CR", "CHSEL") == 0, "ADC1 is channel 0 of this stream"
        assert not (self.field("DMA2_S0CR", "EN") and self.values["DMA2_LISR"]), "flags are clear"
        self.check_stream()

    def write_DMA2_LIFCR(self, before):
        self.values["DMA2_LISR"] &= ~self.values["DMA2_LIFCR"]


class Stm32F1(Stm32):
    INTERNAL = clock = 8e6
    FASTEST_LSI, DEBUG = 60e3, "DBG_CR"
    PLL_SOURCE, ADC_RESET = ("RCC_CFGR", "PLLSRC"), "ADC1RST"
    CONVERSION_CYCLES = (14, 20, 26, 41, 54, 68, 84, 252)
    STREAM = ("DMA1_CCR1", "DMA1_CNDTR1", "DMA1_CPAR1", "DMA1_CMAR1")
    FLAGS, HALF, FULL, DMA_IRQ = "DMA1_ISR", "HTIF1", "TCIF1", 11
    GATES = (
        {f"GPIO{port}": ("RCC_APB2ENR", f"IOP{port}EN") for port in "ABC"}
        | {"ADC1": ("RCC_APB2ENR", "ADC1EN"), "DMA1": ("RCC_AHBENR", "DMA1EN")}
        | _TIMERS_AND_PORT
    )

    def __init__(self, board):
        super().__init__(board, describe("STMicro", "STM32F100xx"))

    def external_suits(self):
        return not self.field("RCC_CR", "HSEBYP")

    def pll(self):
        source = 8e6 if self.field(*self.PLL_SOURCE) else self.INTERNAL / 2
        clock = source * (self.field("RCC_CFGR", "PLLMUL") + 2)
        assert 16e6 <= clock <= 24e6
        return clock

    def role(self, port, number):
        register = f"{port}_CR{'LH'[number // 8]}"
        drives, kind = (self.field(register, f"{name}{number}") for name in ("MODE", "CNF"))
        if not drives:
            return ("analog", "input", "input", None)[kind]
        alternate = {("GPIOA", 2): "USART2", ("GPIOB", 6): "TIM4"}.get((port, number))
        return {0: "output", 2: alternate}.get(kind)

    def adc_clock(self):
        clock = self.bus(2) / (2 + 2 * self.field("RCC_CFGR", "ADCPRE"))
        assert clock <= 12e6
        return clock

    def converts(self):
        wanted = {"ADON": 1, "DMA": 1, "EXTSEL": 0b100, "EXTTRIG": 1, "CONT": 0}
        return {name: self.field("ADC1_CR2", name) for name in wanted} == wanted

    def write_ADC1_CR2(self, before):
        assert not before & 1 or before != self.values["ADC1_CR2"], "that would start a conversion"
        self.put("ADC1_CR2", "CAL", 0)

    def write_DMA1_CCR1(self, before):
        self.check_stream()

    def write_DMA1_IFCR(self, before):
        everything = 0xF * self.field("DMA1_IFCR", "CGIF1")
        self.values["DMA1_ISR"] &= ~(self.values["DMA1_IFCR"] | everything)

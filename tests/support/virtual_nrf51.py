"""The nRF51's peripherals, after its reference manual, wired as on a micro:bit V1."""

from collections import deque

from svd import describe
from virtual_chip import Chip

EDGE_CONNECTOR = {"P0": 3, "P1": 2, "P2": 1, "P3": 4, "P4": 5, "P10": 6}
EDGE_CONNECTOR |= {"P8": 18, "P12": 20, "P13": 23, "P14": 22, "P15": 21, "P16": 16}
BAUDS = {0x0027_5000: 9600, 0x01D7_E000: 115200, 0x03AF_B000: 230400}
CONVERSION_SECONDS = 68e-6


class Nrf51(Chip):
    clock = 16e6

    def __init__(self, board):
        super().__init__(board, describe("Nordic", "nrf51"))
        self.names |= {
            address: name
            for name, address in self.svd.addresses.items()
            if name.startswith("CLOCK_")  # POWER and CLOCK share their addresses.
        }
        # GPIO 1 to 6 are the analog inputs 2 to 7.
        self.wires = {1 << EDGE_CONNECTOR[pin] + 1: column for column, pin in enumerate(board.pins)}
        self.fifo, self.pace = deque(maxlen=6), None
        self.counting_since = self.adc_interrupts = 0
        self.listening = self.sent = False

    def load_core(self, address):
        raise AssertionError("the nRF51 has no SysTick")

    def write_CLOCK_TASKS_HFCLKSTART(self, before):
        self.values["CLOCK_EVENTS_HFCLKSTARTED"] = int("external clock" not in self.board.broken)

    def write_GPIO_OUTSET(self, before):
        self.values["GPIO_OUT"] |= self.values["GPIO_OUTSET"]

    def write_GPIO_OUTCLR(self, before):
        self.values["GPIO_OUT"] &= ~self.values["GPIO_OUTCLR"]

    def write_GPIO_DIRSET(self, before):
        self.values["GPIO_DIR"] |= self.values["GPIO_DIRSET"]

    def is_high(self, pin):
        return (self.values["GPIO_OUT"] & self.values["GPIO_DIR"]) >> EDGE_CONNECTOR[pin] & 1 == 1

    @property
    def baud(self):
        return BAUDS.get(self.values["UART0_BAUDRATE"], 1)

    def write_UART0_TASKS_STARTRX(self, before):
        pins = self.values["UART0_PSELTXD"], self.values["UART0_PSELRXD"]
        assert self.values["UART0_ENABLE"] == 4 and pins == (24, 25)
        self.listening = True

    def receive(self, byte):
        if self.listening:
            self.values["UART0_EVENTS_RXDRDY"] |= not self.fifo
            self.fifo.append(byte)

    def read_UART0_RXD(self):
        byte = self.fifo.popleft()
        self.values["UART0_EVENTS_RXDRDY"] |= bool(self.fifo)
        return byte

    def read_UART0_EVENTS_TXDRDY(self):
        return int(self.sent and self.board.wait_for(self.line_free))

    def write_UART0_EVENTS_TXDRDY(self, before):
        self.sent = False

    def write_UART0_TXD(self, before):
        assert self.values["UART0_TASKS_STARTTX"] and self.board.now >= self.line_free
        self.sent = True
        self.transmit(self.values["UART0_TXD"])

    def write_WDT_TASKS_START(self, before):
        self.start_watchdog((self.values["WDT_CRV"] + 1) / 32768)

    def write_WDT_RR0(self, before):
        if self.values["WDT_RR0"] == 0x6E52_4635:
            self.fed = self.board.now

    def count(self):
        assert (self.values["TIMER0_BITMODE"], self.values["TIMER0_PRESCALER"]) == (3, 0)
        return int((self.board.now - self.counting_since) * self.clock) % 2**32

    def write_TIMER0_TASKS_START(self, before):
        self.counting_since = self.board.now
        self.write_TIMER0_CC0(before)

    def write_TIMER0_TASKS_CAPTURE0(self, before):
        self.values["TIMER0_CC0"] = self.count()

    def write_TIMER0_TASKS_CAPTURE1(self, before):
        self.values["TIMER0_CC1"] = self.count()

    def write_TIMER0_CC0(self, before):
        self.after((self.values["TIMER0_CC0"] - self.count()) % 2**32 / self.clock, self.compare)

    def compare(self):
        self.values["TIMER0_EVENTS_COMPARE0"] = 1

    @property
    def rate(self):
        return (
            self.clock / 2 ** self.values["TIMER1_PRESCALER"] / (self.values["TIMER1_CC0"] & 0xFFFF)
        )

    def write_TIMER1_TASKS_START(self, before):
        link = self.values["PPI_CH0_EEP"], self.values["PPI_CH0_TEP"]
        assert [self.names[address] for address in link] == [
            "TIMER1_EVENTS_COMPARE0",
            "ADC_TASKS_START",
        ]
        assert self.field("PPI_CHENSET", "CH0") and self.field("TIMER1_SHORTS", "COMPARE0_CLEAR")
        self.frame, self.pace = -1, self.every(1 / self.rate, self.trigger)

    def write_TIMER1_TASKS_STOP(self, before):
        self.cancel(self.pace)

    def trigger(self):
        self.frame += 1
        if "adc" not in self.board.broken:
            self.write_ADC_TASKS_START(0)

    def write_ADC_TASKS_START(self, before):
        assert self.values["ADC_ENABLE"] == 1
        if self.converted not in self.events:
            self.after(CONVERSION_SECONDS, self.converted)

    def write_ADC_TASKS_STOP(self, before):
        self.cancel(self.converted)

    def write_ADC_CONFIG(self, before):
        assert self.converted not in self.events
        assert not self.values["ADC_ENABLE"], "nrfx changes the input only while the ADC is off"
        assert [self.field("ADC_CONFIG", name) for name in ("RES", "INPSEL", "REFSEL")] == [2, 2, 3]

    def write_ADC_INTENSET(self, before):
        self.adc_interrupts |= self.values["ADC_INTENSET"]

    def write_ADC_INTENCLR(self, before):
        self.adc_interrupts &= ~self.values["ADC_INTENCLR"]

    def converted(self):
        column = self.wires[self.field("ADC_CONFIG", "PSEL")]
        self.values["ADC_RESULT"] = int(self.board.analog(self.frame)[column])
        self.values["ADC_EVENTS_END"] = 1

    def interrupts(self):
        if self.values["UART0_EVENTS_RXDRDY"] and self.field("UART0_INTENSET", "RXDRDY"):
            yield self.svd.interrupts["UART0_IRQ"]
        if self.values["ADC_EVENTS_END"] and self.adc_interrupts:
            yield self.svd.interrupts["ADC_IRQ"]
        if self.values["TIMER0_EVENTS_COMPARE0"] and self.field("TIMER0_INTENSET", "COMPARE0"):
            yield self.svd.interrupts["TIMER0_IRQ"]

"""The PWM outputs of an STM32F4's TIM1 and TIM2, after RM0368, chapters 12 and 13."""

import numpy as np

# Alternate function 1, which is the same on the F401, F411 and F446.
CHANNELS = {
    "PA8": ("TIM1", 1),
    "PA9": ("TIM1", 2),
    "PA10": ("TIM1", 3),
    "PA11": ("TIM1", 4),
    "PB3": ("TIM2", 2),
    "PB10": ("TIM2", 3),
}


class PulseTimers:
    """A part of `Stm32F4`, which adds each pulse to `board.pulses` as it begins."""

    def write_TIM1_CR1(self, before):
        self.start_timer("TIM1", 2, before)

    def write_TIM2_CR1(self, before):
        self.start_timer("TIM2", 1, before)

    def write_TIM1_EGR(self, before):
        self.prescalers["TIM1"] = self.values["TIM1_PSC"]

    def write_TIM2_EGR(self, before):
        self.prescalers["TIM2"] = self.values["TIM2_PSC"]

    def start_timer(self, timer, bus, before):
        assert self.values[f"{timer}_CR1"] == 1, "it counts up for ever"
        if not before:
            tick = (self.prescalers.get(timer, 0) + 1) / min(2 * self.bus(bus), self.clock)
            period, began = tick * (self.values[f"{timer}_ARR"] + 1), self.board.now

            def update():
                nonlocal began
                began += period
                for pin, (owner, channel) in CHANNELS.items():
                    if owner == timer and (ticks := self.compare(pin, timer, channel)):
                        self.board.pulses.setdefault(pin, []).append((began, ticks * tick))

            self.every(period, update)

    def compare(self, pin, timer, channel):
        """The ticks for which the pin is high in the period that begins."""
        enabled = self.field(f"{timer}_CCER", f"CC{channel}E")
        enabled &= timer != "TIM1" or self.field("TIM1_BDTR", "MOE")
        if not enabled or self.role(f"GPIO{pin[1]}", int(pin[2:])) != "TIM1 or TIM2":
            return 0
        mode = self.values[f"{timer}_CCMR{(channel + 1) // 2}_Output"] >> (channel - 1) % 2 * 8
        assert mode & 0xFF == 0b0110_1000, "PWM mode 1, with a preload that keeps a pulse whole"
        assert not self.field(f"{timer}_CCER", f"CC{channel}P")
        return self.values[f"{timer}_CCR{channel}"]


def servo_widths(board, signal, seconds, pins):
    """Play `signal`, and give each pin's pulse widths meanwhile as a column, in microseconds."""
    board.signal, first = signal, {pin: len(board.pulses.get(pin, [])) for pin in pins}
    board.run(seconds)
    columns = [[width for _, width in board.pulses.get(pin, [])[first[pin] :]] for pin in pins]
    return np.rint(1e6 * np.array(list(zip(*columns, strict=False)))).reshape(-1, len(pins))

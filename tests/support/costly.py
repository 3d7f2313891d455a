"""A seeded search for the signals on which a library takes the most instructions."""

import numpy as np

from emgedge.targets.emulation.machine import SCRATCH, Machine

KINDS = ("hum", "noise", "rails", "flat", "spikes")


def channel(kind, gain, hertz, times, program, random):
    """`gain` is relative to the ADC's range, so above 1 the signal clips."""
    wave = np.sin(2 * np.pi * hertz * times / program.rate)
    shapes = {
        "hum": wave,
        "noise": random.normal(size=len(times)),
        "rails": 1e6 * wave,
        "flat": np.ones(len(times)),
        "spikes": random.normal(size=len(times)) * (random.random(len(times)) < 0.05),
    }
    middle, half = (program.high + program.low) / 2, (program.high - program.low) / 2
    return np.clip(middle + half * gain * shapes[kind], -32768, 32767)


def most_instructions(image, core, program, trials, function="step", seed=0):
    """The costliest call in one stream, whose channels change by hill climbing."""
    random, machine = np.random.default_rng(seed), Machine(image, core)
    state, call = image.address("emg_model_state"), image.address(f"gesture_{function}")
    portion = program.hop if function == "step" else 1
    length = (program.window // program.hop + 2) * program.hop
    machine.reserve(SCRATCH, 1024)
    machine.call(image.address("gesture_init"), state)

    def cost(settings, start):
        times = start + np.arange(length)
        frames = np.stack([channel(*s, times, program, random) for s in settings], axis=1)
        machine.write(SCRATCH + 1024, frames.astype("<i2").tobytes())
        offsets = range(0, 2 * frames.size, 2 * portion * program.channels)
        return max(machine.count(call, state, SCRATCH + 1024 + at, SCRATCH)[1] for at in offsets)

    starts = [("hum", 1.3, 50), ("noise", 0.3, 0), ("rails", 1, 60), ("noise", 0.002, 0)]
    most, best = 0, []
    for trial in range(trials):
        if trial < len(starts):
            settings = [starts[trial]] * program.channels
        else:
            hertz = random.choice([50, 60, random.uniform(1, program.rate / 2)])
            new = (random.choice(KINDS), 10 ** random.uniform(-3.5, 0.5), hertz)
            settings = [new if random.random() < 0.3 else old for old in best]
        if (count := cost(settings, trial * length)) >= most:
            most, best = count, settings
    return most

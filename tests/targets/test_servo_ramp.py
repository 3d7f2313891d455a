"""The motion of one servo, on the host and under the sanitizers."""

import functools
import subprocess
from pathlib import Path

import needs
import numpy as np
import pytest
from sanitized import SANITIZERS, WARNINGS

from emgedge.options.build import BuildOptions
from emgedge.targets.boards import COMMON, find_board
from emgedge.targets.firmware.plans import plan_capture
from emgedge.targets.tools.linking import define_flags

LOW, HIGH, FULL = 400, 2600, 32767
OPEN, CLOSE, HALF, NO_POSE = range(4)


@pytest.fixture(scope="module")
def move(tmp_path_factory):
    @functools.cache
    def compiled(speed):
        binary = tmp_path_factory.mktemp("ramp") / "run"
        defines = plan_capture(find_board("stm32"), BuildOptions(), 1, 1000).defines | {
            "EMG_CLASSES": 4,
            "EMG_SERVOS": 1,
            "EMG_SERVO_PINS": [8],
            "EMG_SERVO_STOPS": [LOW, HIGH],
            "EMG_SERVO_POSES": [LOW, HIGH, 1501, 0],
            "EMG_SERVO_FIRST": OPEN,
            "EMG_SERVO_STEP": speed // 100,
        }
        flags = ["-std=c99", *WARNINGS, *SANITIZERS, *define_flags(defines), "-I", COMMON]
        source = Path(__file__).with_name("servo_ramp.c")
        subprocess.run([needs.tool("gcc"), *flags, source, "-o", binary], check=True)
        return binary

    def run(polls, speed=2000):
        text = "".join(f"{wait} {label} {level}\n" for wait, label, level in polls)
        done = subprocess.run(
            [compiled(speed)], input=text, text=True, capture_output=True, check=True
        )
        return np.array(done.stdout.split(), int).reshape(-1, 2).T

    return run


@pytest.mark.parametrize(("level", "speed"), [(0, 500), (FULL // 3, 1000), (FULL, 2000)])
def test_the_level_sets_the_speed_and_the_servo_stops_on_its_pose(move, level, speed):
    """A trapezoid takes distance / speed + speed / acceleration."""
    exact, sent = move([(1000, HALF, level)] * 2500)
    assert np.diff(exact).max() == speed and np.diff(exact).min() == 0
    assert sent[0] == LOW and sent[-1] == sent.max() == 1501
    milliseconds = 1000 * (1501 - LOW) / speed + speed / 20
    assert np.flatnonzero(np.diff(exact))[-1] == pytest.approx(milliseconds, abs=3)


@pytest.mark.parametrize("speed", [2000, 20_000])
def test_any_decisions_keep_the_acceleration_and_the_end_stops(move, speed):
    random, polls = np.random.default_rng(0), []
    for _ in range(100):
        aim = (1000, random.integers(3), random.choice([0, FULL, random.integers(FULL)]))
        polls += [aim] * random.choice([1, 20, 90, 300, 1300])
    exact, sent = move(polls, speed)
    assert np.abs(np.diff(exact, 2)).max() == speed // 100 and np.abs(np.diff(exact)).max() == speed
    assert (exact.min(), exact.max()) == (1000 * LOW, 1000 * HIGH)
    assert np.abs(exact - 1000 * sent).max() <= 500


def test_the_motion_does_not_depend_on_how_often_it_is_polled(move):
    ends = [
        move([(0, CLOSE, FULL)] + [(wait, CLOSE, FULL)] * (600_000 // wait))[0, -1]
        for wait in (150, 1000, 37_500)
    ]
    assert ends == [1000 * LOW + 20 * (5050 + 500 * 100)] * 3


@pytest.mark.parametrize("label", [-1, NO_POSE])
def test_a_hold_is_immediate_and_the_ramp_then_starts_afresh(move, label):
    polls = [(1000, CLOSE, FULL)] * 300 + [(1000, label, 0), (3_000_000, label, 0)]
    exact, _ = move([*polls, (3_000_000, CLOSE, FULL), (1000, CLOSE, FULL)])
    assert np.diff(exact)[-4:].tolist() == [2000, 0, 0, 20]


def test_a_late_poll_does_not_make_the_servo_leap(move):
    exact, _ = move([(1000, CLOSE, FULL)] * 300 + [(2_000_000, CLOSE, FULL)])
    assert exact[-1] - exact[-2] == 40 * 2000

"""The table of servos and poses, and their pulses on the virtual Nucleo."""

import dataclasses
import tomllib
from functools import partial

import numpy as np
import pytest
from virtual_board import VirtualBoard
from virtual_timers import servo_widths

import emgedge
from boards import signals
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions
from emgedge.options.config import resolve
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.servos import check_servos, plan_servos
from emgedge.targets.firmware.wiring import UNWIRED
from emgedge.targets.serial_link.packets import Type

PINS = ("PA8", "PA9", "PA10", "PB3", "PB10", "PA11")
OPEN, CLOSED = [1000, 1900, 1100, 1200, 1300, 1500], [2000, 900, 1700, 1800, 1900, 1500]
SPEED = 2000


def pairs(table):
    return tuple(f"{name}={','.join(map(str, values))}" for name, values in table.items())


@pytest.fixture(scope="module")
def hand(zig_build, build_unchecked, tmp_path_factory):
    """Class 0 has no pose, 2 opens the hand and is listed first, and 1 closes it."""
    labels = zig_build.model.labels
    options = BuildOptions(
        compiler="zig",
        adc_shift=0,
        servos=pairs(dict.fromkeys(PINS, (900, 2000))),
        poses=pairs({labels[2]: OPEN, labels[1]: CLOSED}),
    )
    return build_unchecked(zig_build.model, options, tmp_path_factory.mktemp("hand"))


def gesture(label):
    samples = next(r.samples for r in signals().recordings if r.labels[0] == label)
    return 2048 + np.clip(samples[200:450].astype(int), -1500, 1500)


play = partial(servo_widths, pins=PINS)


def test_pulses_through_a_gesture_a_fault_and_a_reset(hand):
    board = VirtualBoard(hand.folder)
    assert len(play(board, gesture(0), 0.3)) == 0, "no pulse comes before the first pose"

    closing = play(board, gesture(1), 0.35)
    assert np.abs(closing[0] - OPEN).max() <= 4 and 1150 < closing[-1, 0] < 1700
    steps = np.diff(closing[:, 0])
    assert steps[0] < steps[5] / 2 and steps.min() >= 0 and steps.max() <= SPEED * 0.027

    railed = play(board, np.full((1, 3), 4095), 0.3)
    held = railed[-1]
    assert "railed" in board.text()[-1] and (railed[3:] == held).all() and held[0] < 1900
    assert (play(board, gesture(0), 0.3) == held).all(), "a gesture without a pose holds"
    for pin in PINS:
        np.testing.assert_allclose(np.diff([start for start, _ in board.pulses[pin]]), 0.02)

    board.cycles_an_instruction, board.signal = 1e7, gesture(0)
    board.run(3, until=lambda: board.resets)
    board.cycles_an_instruction = 1.5
    assert board.resets == ["the watchdog"] and len(play(board, gesture(0), 0.05)) == 0
    resumed = play(board, gesture(0), 0.15)
    assert len(resumed) > 3 and (resumed == held).all()

    closed = play(board, gesture(1), 1.2)
    assert (closed[-3:] == CLOSED).all() and closed.min() == 900 and closed.max() == 2000
    assert board.machine.stack_used <= board.report["stack_bytes"]

    board.cut_power()
    assert len(play(board, gesture(0), 0.2)) == 0


@pytest.mark.parametrize("broken", [(), ("pll",)])
def test_the_servos_hold_during_a_replay(hand, connect, broken):
    board = VirtualBoard(hand.folder, gesture(1), broken=broken)
    board.run(0.4)
    connect(board)._connection.request(Type.RESET)
    widths = play(board, gesture(1), 0.2)
    assert len(widths) == 10 and (widths == widths[0]).all()
    assert OPEN[0] < widths[0, 0] < CLOSED[0] and widths[0, 5] == 1500


def test_the_report_names_the_servos_and_what_holds(hand):
    live, labels = hand.report.live, hand.model.labels
    assert live["servos"][0] == {"pin": "PA8/D7", "end_stops": [900, 2000]}
    assert live["poses"] == {labels[2]: OPEN, labels[1]: CLOSED}
    assert live["summary"]["Poses"].endswith(f"hold for {labels[0]}")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"poses": ("fst=1500",)}, "unknown gesture in poses 'fst'. Did you mean fist"),
        ({"poses": ("fist=1500,1500",)}, "one pulse width per servo, which is 1, but has 2"),
        ({"poses": ("fist=2001",)}, "gives PA8/D7 2001 microseconds, beyond its end stops"),
        ({"poses": ("fist=1500", "fist=1600")}, "'fist' twice"),
        ({"poses": ("fist=1.5",)}, "whole microseconds"),
        ({"poses": ("1500",)}, "Write LABEL=WIDTH"),
        ({"poses": ()}, "such as --poses open=1000"),
        ({"servos": ()}, "such as --servos D7=1000,2000"),
        ({"servos": ("D7=0,180",)}, "from 400 to 2600 microseconds"),
        ({"servos": ("D7=2000,1000",)}, "the lower one first"),
        ({"servos": ("D7=1000",)}, "Give two"),
        ({"servos": ("A0=1000,2000",)}, "unknown pin for servos 'A0'"),
        ({"servos": ("d7=1000,2000", "PA8=1000,2000")}, "both a servo and another servo"),
        ({"class_pins": "none,D7"}, "both a servo and a class"),
        ({"board": "microbit"}, "microbit has no servo pins"),
    ],
)
def test_a_mistake_is_refused_in_one_line(given, message):
    options = BuildOptions(**{"servos": ("D7=1000,2000",), "poses": ("fist=1500",)} | given)
    with pytest.raises(EmgedgeError, match=message) as error:
        check_servos(options, ["open", "fist"], 2)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(("pin", "use"), [("A1", "a sensor"), ("D10", "the PWM output")])
def test_a_servo_cannot_share_a_pin_on_a_board_that_offers_it_twice(tmp_path, pin, use):
    text = (find_board("stm32").folder / "board.toml").read_text()
    (tmp_path / "board.toml").write_text(
        text.replace("[live.servos]", f"[live.servos]\n{pin} = 77")
    )
    options = BuildOptions(str(tmp_path), pwm=True, servos=(f"{pin}=900,2000",), poses=("a=900",))
    with pytest.raises(EmgedgeError, match=f"both a servo and {use}"):
        check_servos(options, ["a", "b"], 2)


def test_tables_take_any_label_and_a_flag_replaces_a_whole_table(zig_build, tmp_path):
    path = tmp_path / "emgedge.toml"
    path.write_text(
        "[servos]\nD7 = [1000, 2000]\nD8 = [1000, 2000]\n"
        '[poses]\n"a=b,\\"*/" = [1100, 1200]\n7 = [1300, 1400]\n"pinça" = [1500, 1600]\n',
        encoding="utf-8",
    )
    program = dataclasses.replace(zig_build.model.program, labels=("7", "pinça", 'a=b,"*/'))
    model = dataclasses.replace(zig_build.model, program=program)
    options = resolve({}, path, BuildOptions).options(BuildOptions)
    defines = plan_servos(find_board("stm32"), options, model, UNWIRED).defines
    assert defines["EMG_SERVO_POSES"] == [1300, 1400, 1500, 1600, 1100, 1200]
    assert defines["EMG_SERVO_FIRST"] == 2
    settings = resolve({"servos": {"D7": [900, 2000]}}, path, BuildOptions)
    assert settings.options(BuildOptions).servos == ("D7=900,2000",)


def test_an_option_below_a_table_is_refused(tmp_path):
    (tmp_path / "emgedge.toml").write_text("[poses]\nfist = [1500]\nvote = 5\n")
    with pytest.raises(EmgedgeError, match=r"'vote' in \[poses\].*move it above"):
        resolve({}, tmp_path / "emgedge.toml")


def test_the_servos_that_init_suggests_are_valid(tmp_path):
    for label in ("open", "pinça"):
        noise = np.random.default_rng(len(label)).integers(-99, 99, (600, 2))
        np.savetxt(tmp_path / f"{label}.csv", noise, "%d", ",")
    found = emgedge.init(tmp_path, tmp_path / "emgedge.toml", rate=1000)
    lines = (tmp_path / "emgedge.toml").read_text(encoding="utf-8").splitlines()
    keys = tomllib.loads("\n".join(s[2:] for s in lines if s.startswith(("# servos", "# poses"))))
    options = resolve(keys, None, BuildOptions).options(BuildOptions)
    assert len(options.servos) == len(options.poses) == 2
    check_servos(options, found["labels"], 2)

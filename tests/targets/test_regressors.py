"""A regressor in the stock firmware: its packets, lines, PWM and servos on the virtual Nucleo."""

import re
from dataclasses import replace
from functools import partial
from itertools import islice

import needs
import numpy as np
import pytest
from efforts import NAMES, UNITS, effort_dataset, small_regressor
from virtual_board import VirtualBoard
from virtual_timers import servo_widths

from emgedge.api.running_model import find_head
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.targets.firmware.servos import check_servos
from emgedge.targets.recording import Block, Decider, Source
from emgedge.targets.serial_link.recalibrating import Recalibration
from emgedge.targets.serial_link.streams import LiveBoard
from emgedge.targets.verification.verifying import verify

PINS, RAILED = ("PA8", "PA9"), np.full((1, 4), 4095)
RANGES = ((1900, 1100), (900, 2000))
"""The first servo turns backwards with output 1, and the second has output 0 and its end stops."""


@pytest.fixture(scope="module")
def hand(build_unchecked, tmp_path_factory):
    options = BuildOptions(
        compiler="zig",
        adc_zero=2048,
        adc_shift=0,
        pwm=True,
        servos=("D7=900,2000", "D8=900,2000"),
        servo_outputs=("PA9=force", f"d7={NAMES[1]},1900,1100"),
    )
    folder = tmp_path_factory.mktemp("regressor")
    return build_unchecked(small_regressor(4), options, folder, effort_dataset(4))


def counts(start, stop):
    return np.clip(effort_dataset(4).recordings[0].samples[start:stop].astype(int), -1500, 1500)


play = partial(servo_widths, pins=PINS)


def test_it_verifies_on_the_host_and_in_the_emulator(hand, few_inputs):
    report = verify(hand.folder, None, VerifyOptions())
    assert report.mismatches == 0 and all(check.frames_compared for check in report.checks)


def test_it_verifies_in_qemu(hand, few_inputs):
    needs.tool("qemu-system-arm")
    report = verify(hand.folder, None, VerifyOptions(on=("qemu",)))
    assert report.mismatches == 0 and report.values_compared > 1000


def test_packets_hold_the_outputs_of_predict_and_keep_them_in_a_fault(hand, connect):
    board, expected = (
        VirtualBoard(hand.folder, 2048 + counts(0, 600)),
        hand.model.predict(counts(0, 600)),
    )
    live = connect(board)
    assert (live.greeting.classes, live.greeting.outputs) == (0, 4)
    stream = live.decisions()
    for n, decision in enumerate(islice(stream, len(expected.sample))):
        assert (decision.frames - 1, decision.reason) == (expected.sample[n], None)
        assert decision.outputs == tuple(expected.outputs[n])
        assert (decision.level, decision.clamped) == (expected.level[n], expected.clamped[n])
        assert board.chip.duty == pytest.approx(decision.outputs[0] / 32768, abs=1 / 4096)
    assert np.ptp(expected.outputs, axis=0).max() > 10000
    source = Source("board", ("a",) * 4, 500, iter(()), greeting=live.greeting)
    block = Block(np.empty((0, 4)), decisions=(decision,))
    (named,), (numbered,) = (
        Decider(source, None, head).feed(block)
        for head in (hand.model.head, find_head(live.greeting))
    )
    assert named["values"] == dict(zip(NAMES, expected.values[-1], strict=True))
    assert numbered["values"]["output 3"] == expected.outputs[-1, 3] / 32768

    board.signal = RAILED
    while not (faulty := next(stream)).fault:
        decision = faulty
    for one in (faulty, next(stream)):
        assert one.reason.startswith("railed") and (one.label, one.level) == (-1, 0)
        assert one.outputs == decision.outputs
    assert board.chip.duty == pytest.approx(hand.model.head.outputs[0].rest_q15 / 32768, abs=1e-3)


def test_a_program_that_knows_only_classifiers_sees_levels_and_no_decision(hand, connect):
    live = connect(VirtualBoard(hand.folder, 2048 + counts(0, 600)))
    older = LiveBoard(live.connection, replace(live.greeting, outputs=0), live.baud)
    decision = next(older.decisions())
    assert (decision.label, decision.confidence, decision.probabilities) == (-1, 0, ())
    assert decision.channel_levels == tuple(np.ptp(counts(0, decision.frames), axis=0))


def test_recalibration_is_refused(hand, connect):
    with pytest.raises(EmgedgeError, match="regressor, which cannot be recalibrated"):
        Recalibration(connect(VirtualBoard(hand.folder))).forget()


def test_lines_give_each_output_in_its_unit(hand):
    board, expected = (
        VirtualBoard(hand.folder, 2048 + counts(0, 600)),
        hand.model.predict(counts(0, 600)),
    )
    board.run(1.0)
    parts = (f"{name} (\\S+) {unit}".strip() for name, unit in zip(NAMES, UNITS, strict=True))
    pattern = re.compile(", ".join(parts) + r", level \d+% \d+ cycles")
    values = np.array([pattern.fullmatch(line).groups() for line in board.text()[1:]], float)
    spans = np.array([one.high - one.low for one in hand.model.head.outputs])
    assert len(values) > 5 and (values[:, 1] < 0).any()
    # The third range is so narrow for its size that nine digits give it fewer steps.
    assert (
        np.abs(values - expected.values[: len(values)]) / spans <= [5e-4, 5e-4, 2e-3, 5e-4]
    ).all()


def test_servos_ramp_from_rest_to_the_outputs_and_hold_in_a_fault(hand):
    program, outputs = hand.model.program, hand.model.head.outputs
    whole = hand.model.predict(counts(0, 4000))
    end = whole.sample[np.argmax(whole.outputs[:, :2].min(axis=1))]
    steady = counts(end - program.window, end)  # Repeated, it gives every window the same level.
    settled = hand.model.predict(np.tile(steady, (100, 1))).outputs[-1]

    def widths(q15):
        return [
            low + (high - low) * q15[n] / 32768
            for (low, high), n in zip(RANGES, (1, 0), strict=True)
        ]

    board = VirtualBoard(hand.folder)
    assert len(play(board, RAILED, 0.3)) == 0, "no pulse comes before the first decision"
    moving = play(board, 2048 + steady, 0.5)
    np.testing.assert_allclose(moving[0], widths([one.rest_q15 for one in outputs]), atol=5)
    steps = np.diff(moving[:, 1])
    assert steps[0] < steps[5] / 2 and steps.max() <= 2000 * 0.027

    held = play(board, RAILED, 0.4)[-10:]
    assert "railed" in board.text()[-1] and (held == held[0]).all()

    arrived = play(board, 2048 + steady, 1.5)
    assert np.abs(arrived[0] - held[0]).max() <= 1
    np.testing.assert_allclose(arrived[-1], widths(settled), atol=3)
    assert np.abs(arrived[-1] - moving[0]).min() > 200
    assert board.machine.stack_used <= board.report["stack_bytes"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"servo_outputs": ()}, "D7 follows no output.*--servo-outputs D7=force"),
        ({"servo_outputs": ("D7=forse",)}, "unknown output.*Did you mean force"),
        ({"servo_outputs": ("D8=force",)}, "unknown servo in servo_outputs 'D8'"),
        ({"servo_outputs": ("D7=force", "PA8=force")}, "D7 twice"),
        ({"servo_outputs": ("D7=force,2100,1000",)}, "beyond its end stops"),
        ({"servo_outputs": ("D7=force,1.5,2",)}, "whole microseconds"),
        ({"servo_outputs": ("force",)}, "Write PIN=OUTPUT"),
        ({"servos": ()}, "servo_outputs need servos"),
        ({"poses": ("fist=1500",)}, "poses cannot apply to a regressor"),
        ({"class_pins": "auto"}, "--class-pins cannot apply to a regressor"),
    ],
)
def test_a_mistake_is_refused_in_one_line(given, message):
    options = BuildOptions(**{"servos": ("D7=1000,2000",), "servo_outputs": ("D7=force",)} | given)
    with pytest.raises(EmgedgeError, match=message) as error:
        check_servos(options, (), 2, ("force", "angle"))
    assert "\n" not in str(error.value)


def test_a_classifier_has_no_outputs_to_follow():
    options = BuildOptions(servos=("D7=1000,2000",), servo_outputs=("D7=fist",))
    with pytest.raises(EmgedgeError, match="cannot apply to a classifier"):
        check_servos(options, ("fist", "open"), 2)

"""The live path of the real images, on virtual boards."""

import dataclasses
import re
import shutil
from itertools import islice

import needs
import numpy as np
import pytest
from studies import STUDIES
from virtual_board import VirtualBoard

from boards import signals
from emgedge.compiler import compile_model
from emgedge.data.loading import load
from emgedge.options.build import BuildOptions
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.serial_link.packets import Fault, Type
from emgedge.targets.tools.image import Image

LIVE_BOARDS = ("stm32", "stm32vldiscovery", "microbit")


def sensor(bits=12):
    """A quarter of a second of each class, as a sensor biased to mid-supply gives it."""
    firsts = {int(r.labels[0]): r.samples[200:450] for r in signals().recordings}
    samples = np.concatenate(list(firsts.values())).astype(np.int64)
    return (2048 + np.clip(samples, -1500, 1500)) >> 12 - bits


def predicted(model, board, adc):
    """What `predict` gives for the model's counts that the build has stated."""
    live = board.report["live"]
    found = model.predict(np.floor((adc - live["adc_zero"]) * 2.0 ** live["adc_shift"]))
    columns = (found.sample + 1, found.label, found.confidence, found.level, found.probabilities)
    return [(*row[:4], tuple(row[4])) for row in zip(*columns, strict=True)]


def essence(decision, start=0):
    fields = (decision.label, decision.confidence, decision.level, decision.probabilities)
    return (decision.frames - start, *fields)


def raised(board):
    return [
        n for n, pin in enumerate(board.report["live"]["class_pins"]) if board.chip.is_high(pin)
    ]


def test_record_train_build_and_decide_live_on_real_recordings(
    capture_build, build_unchecked, connect, tmp_path
):
    folder, board = needs.recordings("3dc"), VirtualBoard(capture_build("stm32", 4))
    where, pattern = ("subject=1", "label=0,1,2", "rep=0,1"), STUDIES["3dc"].pattern
    train, test = (
        load(folder, DataOptions(pattern=pattern, where=(*where, f"set={part}"), rate=1000))
        for part in ("train", "test")
    )
    capture, recorded = connect(board), []

    def at_the_pins(recording, length):
        return 2048 + np.clip(recording.samples[2000 : 2000 + length, :8:2] // 2, -1900, 1900)

    for label in range(3):
        for recording in [r for r in train.recordings if r.labels[0] == label][:2]:
            board.signal = at_the_pins(recording, 400)
            frames = np.concatenate([block.frames for block in islice(capture.frames(), 20)])
            np.testing.assert_array_equal(frames, board.signal)
            cut = {key: getattr(recording, key)[:400] for key in ("labels", "repetitions")}
            recorded.append(dataclasses.replace(recording, samples=frames, **cut))
    dataset = dataclasses.replace(train, recordings=tuple(recorded), channels=train.channels[:4])
    model = compile_model(dataset, TrainOptions())
    report = build_unchecked(model, BuildOptions(), tmp_path).report
    assert (report.live["adc_zero"], report.live["adc_shift"]) == (0, 0)

    shown = [next(r for r in test.recordings if r.labels[0] == label) for label in range(3)]
    adc = np.concatenate([at_the_pins(recording, 600) for recording in shown])
    board = VirtualBoard(tmp_path, adc)
    expected = predicted(model, board, adc)
    assert [essence(d) for d in islice(connect(board).decisions(), len(expected))] == expected
    assert len({label for _, label, *_ in expected}) > 1


@pytest.mark.parametrize("name", LIVE_BOARDS)
def test_decisions_levels_and_outputs_follow_the_signal(board_build, connect, name):
    folder, model, *_ = board_build(name)
    board = VirtualBoard(folder)
    board.signal = adc = sensor(board.report["live"]["adc_bits"])
    live, labels = connect(board), set()
    assert live.greeting.clock_khz * 1000 == board.chip.clock == board.report["live"]["clock_hz"]
    before = 0
    for expected, decision in zip(predicted(model, board, adc), live.decisions(), strict=False):
        assert essence(decision) == expected
        assert decision.channel_levels == tuple(np.ptp(adc[before : decision.frames], axis=0))
        assert raised(board) == [decision.label]
        if board.report["live"]["pwm_pin"]:
            assert board.chip.duty == pytest.approx(decision.level / 32768, abs=1 / 4096)
        before, labels = decision.frames, labels | {decision.label}
    assert len(labels) > 1 and board.chip.rate == model.rate and board.resets == []
    assert 0.5 < decision.cycles / board.cycles_an_instruction / board.report["instructions"] < 2
    assert board.machine.stack_used <= board.report["stack_bytes"]


def test_lines_come_until_a_tool_speaks_and_again_after_it(board_build, connect):
    folder, model, *_ = board_build("stm32")
    board = VirtualBoard(folder, sensor())
    board.write(b"typed~ into a } serial monitor~\r\n")
    board.run(0.2)
    banner, *lines = board.text()
    assert banner == f"emgedge model {model.program.hash:08x}, 84000 kHz" and len(lines) > 2
    for line, (_, label, confidence, level, _) in zip(lines, predicted(model, board, sensor())):  # noqa: B905
        shares = f"{confidence / 32768:.0%} level {level / 32768:.0%}"
        assert re.fullmatch(rf"{model.labels[label]} {shares} \d+ cycles", line)
    live = connect(board)
    next(live.decisions())
    live.stop()
    board.run(0.02)
    board.read(board.in_waiting)
    board.signal = np.full((1, 3), 4095)
    board.run(0.1)
    assert board.text()[-1] == "no decision: railed channel 0 1 2"


@pytest.mark.parametrize(
    ("bad", "fault", "frames_to_notice"),
    [
        (1000 + np.arange(100) % 2, Fault.FLAT, 26),
        (np.zeros(100), Fault.RAILED, 8),
        (np.where(np.arange(100) // 6 % 2, 4095, 0), Fault.RAILED, 8),
    ],
    ids=["flat", "railed", "hum from rail to rail"],
)
def test_a_bad_electrode_gives_no_decision_until_the_window_is_clean(
    board_build, connect, bad, fault, frames_to_notice
):
    folder, model, *_ = board_build("stm32")
    adc, seen = sensor(), []
    adc[121:221, 1] = bad
    board = VirtualBoard(folder, adc)
    for decision in islice(connect(board).decisions(), 14):
        seen.append(decision)
        assert (raised(board) == []) == (board.chip.duty == 0) == bool(decision.fault)
    faulty = [decision for decision in seen if decision.fault]
    assert faulty[0].frames <= 121 + frames_to_notice + board.report["live"]["block_frames"]
    assert (faulty[0].fault, faulty[0].faulty_channels) == (fault, (1,))
    assert faulty[0].reason == f"{fault.name.lower()} channel 1"
    assert {(d.label, d.confidence, d.level, *d.probabilities) for d in faulty} == {(-1, *[0] * 5)}
    after = [d for d in seen if d.frames > faulty[0].frames and not d.fault]
    start = after[0].frames - model.program.window
    assert 221 <= start < 260
    assert [essence(d, start) for d in after] == predicted(model, board, adc[start:])[: len(after)]


def test_the_librarys_fault_reaches_lines_and_packets(board_build, connect):
    adc = sensor()
    adc[:, 2] = 2048 + 300 * np.sin(2 * np.pi * 0.06 * np.arange(len(adc)))
    board = VirtualBoard(board_build("stm32").folder, adc)
    board.run(0.5)
    assert board.text()[-1] == "no decision: noisy channel 2"
    *_, last = islice(connect(board).decisions(), 15)
    assert (last.fault, last.reason) == (Fault.NOISY, "noisy channel 2") and raised(board) == []
    assert (last.label, last.confidence, last.level, *last.probabilities) == (-1, *[0] * 5)


def test_the_board_goes_on_without_a_channel_that_the_model_tolerates(
    build_unchecked, connect, tmp_path
):
    model = compile_model(signals(), TrainOptions(model="lda", features="log-mav", window=60))
    *stages, status, decision = model.program.stages
    stages = (*stages, dataclasses.replace(status, tolerated=1), decision)
    model = dataclasses.replace(model, program=dataclasses.replace(model.program, stages=stages))
    build_unchecked(model, BuildOptions(), tmp_path)
    board = VirtualBoard(tmp_path, adc := sensor() * [1, 0, 1])
    board.run(0.2)
    assert board.text()[-1].endswith(" cycles, without channel 1")
    first = next(connect(board).decisions())
    assert essence(first) == predicted(model, board, adc)[0]
    assert (first.reason, first.tolerated_channel) == (None, 1)
    board = VirtualBoard(tmp_path, sensor() * [1, 0, 0])
    assert next(connect(board).decisions()).reason == "railed channel 1 2"


def test_a_clipped_peak_is_no_fault(board_build, connect):
    adc = sensor()
    adc[::20], adc[1::20] = 4095, 0
    decisions = connect(VirtualBoard(board_build("stm32").folder, adc)).decisions()
    assert [decision.reason for decision in islice(decisions, 5)] == [None] * 5


def test_a_missed_deadline_gives_no_decision(board_build, connect):
    folder, model, *_ = board_build("stm32")
    board = VirtualBoard(folder, adc := sensor())
    decisions = connect(board).decisions()
    assert next(decisions).reason is None
    board.cycles_an_instruction = 200
    late = list(islice(decisions, 3))
    assert {decision.reason for decision in late} == {"missed deadline"} and raised(board) == []
    board.cycles_an_instruction = 1.5
    first = next(decision for decision in decisions if not decision.fault)
    start = first.frames - model.program.window
    assert essence(first, start) == predicted(model, board, adc[start:])[0]


@pytest.mark.parametrize("name", LIVE_BOARDS)
def test_an_adc_that_stops_clears_the_outputs_and_is_started_again(board_build, connect, name):
    board = VirtualBoard(board_build(name).folder)
    board.signal = sensor(board.report["live"]["adc_bits"])
    decisions = connect(board).decisions()
    assert next(decisions).reason is None
    board.broken.add("adc")
    stopped = board.now
    assert next(decisions).reason == "the ADC gives no samples" and raised(board) == []
    assert board.now - stopped < 0.15
    board.broken.clear()
    assert None in [decision.reason for decision in islice(decisions, 4)]


def test_a_flipped_bit_in_flash_fails_the_self_test(board_build, connect, tmp_path):
    folder = shutil.copytree(board_build("stm32").folder, tmp_path / "spoilt")
    image = Image(folder / "firmware.elf")
    weights = next(s for s in image.symbols if "weights_table" in s.name and s.size > 20)
    elf = bytearray(image.elf)
    elf[elf.index(image.read(weights.address, weights.size)) + 1] ^= 1
    (folder / "firmware.elf").write_bytes(elf)
    board = VirtualBoard(folder, sensor())
    board.run(1.2)
    assert board.text()[1:] == ["no decision: self-test failed"] * 2
    live = connect(board)
    assert live.greeting.fault == next(live.decisions()).fault == Fault.SELF_TEST
    assert raised(board) == [] and board.resets == []


@pytest.mark.parametrize(
    ("name", "broken", "khz"),
    [
        ("stm32", "external clock", 84_000),
        ("stm32", "pll", 16_000),
        ("stm32vldiscovery", "external clock", 24_000),
        ("stm32vldiscovery", "pll", 8_000),
    ],
)
def test_rate_and_baud_stay_right_on_a_lesser_clock(board_build, connect, name, broken, khz):
    folder, model, *_ = board_build(name)
    board = VirtualBoard(folder, sensor(), broken={broken})
    board.cycles_an_instruction = 0.3  # Whether the model still keeps up is not the point here.
    live = connect(board)
    assert live.greeting.clock_khz == board.chip.clock / 1000 == khz
    assert essence(next(live.decisions())) == predicted(model, board, sensor())[0]
    assert board.chip.rate == model.rate


@pytest.mark.parametrize("name", ["stm32", "stm32vldiscovery"])
@pytest.mark.parametrize(("seconds", "external"), [(0.095, True), (0.11, False)])
def test_the_external_clock_has_100_ms_to_start(board_build, name, seconds, external):
    board = VirtualBoard(board_build(name).folder)
    board.external_clock_seconds = seconds
    board.run(0.2, until=lambda: board.in_waiting)
    assert board.chip.clock == board.report["live"]["clock_hz"]
    assert board.chip.field(*board.chip.PLL_SOURCE) == external


@pytest.mark.parametrize("broken", [(), ("external clock",)])
@pytest.mark.parametrize("name", LIVE_BOARDS)
def test_the_first_line_tells_of_a_fall_back_to_the_internal_clock(board_build, name, broken):
    board = VirtualBoard(board_build(name).folder, broken=broken)
    board.run(0.3)
    assert ("kHz, internal oscillator" in board.text()[0]) == bool(broken)


@pytest.mark.parametrize("name", ["stm32", "microbit"])
def test_the_watchdog_restarts_a_firmware_that_hangs(board_build, connect, name):
    board = VirtualBoard(board_build(name).folder)
    board.signal = sensor(board.report["live"]["adc_bits"])
    live = connect(board)
    live._connection.request(Type.RESET)
    board.run(1)
    assert board.resets == []  # Waiting for the host is not hanging.
    decisions = live.decisions()
    next(decisions)
    board.cycles_an_instruction = 1e6
    board.run(1, until=lambda: board.resets)
    assert board.resets == ["the watchdog"] and raised(board) == []
    board.cycles_an_instruction = 1.5
    assert next(decision for decision in decisions if decision.restarted).reason is None


@pytest.mark.parametrize(
    ("name", "channels", "rate", "baud"),
    [("stm32vldiscovery", 13, 1000, 460800), ("microbit", 6, 500, 115200)],
)
def test_capture_carries_every_pin_at_the_rate_that_the_build_chose(
    capture_build, connect, name, channels, rate, baud
):
    adc = np.random.default_rng(0).integers(0, 1024, (rate // 5, channels))
    board = VirtualBoard(capture_build(name, channels, rate), adc)
    blocks = list(islice(connect(board).frames(), 10))
    np.testing.assert_array_equal(np.concatenate([block.frames for block in blocks]), adc)
    assert board.baudrate == baud


def test_frames_that_the_board_cannot_send_are_counted(capture_build, connect):
    board = VirtualBoard(capture_build("stm32", 4), lambda frame: [frame] * 4)
    blocks, held = connect(board).frames(), 0
    board.cycles_an_instruction = 300
    for block in islice(blocks, 6):
        assert block.frames[:, 0].tolist() == list(range(block.first, block.first + 20))
        assert block.first == held + block.lost
        held = block.first + 20
    assert held > 6 * 20


def test_an_ignored_channel_may_be_flat(build_unchecked, connect, tmp_path):
    model = compile_model(
        signals(), TrainOptions(model="lda", features="mav", window=60, drop_channels="1")
    )
    build_unchecked(model, BuildOptions(), tmp_path)
    adc = sensor() * [1, 0, 1]
    board = VirtualBoard(tmp_path, adc)
    assert essence(next(connect(board).decisions())) == predicted(model, board, adc)[0]

"""What is settled at build time: pins, ADC mapping, baud rate, real-time and memory budgets."""

import dataclasses

import numpy as np
import pytest

from boards import signals, small_model
from emgedge.compiler import compile_model
from emgedge.data import simulate
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.budget import Budget, measure_library
from emgedge.targets.firmware.building import check_build
from emgedge.targets.firmware.capture import build_capture
from emgedge.targets.firmware.plans import plan_capture, plan_model
from emgedge.targets.verification.verifying import verify


def plan(model=None, cycles=20_000, **given):
    options = BuildOptions(**given)
    return plan_model(find_board(options.board), options, model or small_model("johnson"), cycles)


def lda(dataset, convert=lambda samples: samples, **options):
    converted = [dataclasses.replace(r, samples=convert(r.samples)) for r in dataset.recordings]
    dataset = dataclasses.replace(dataset, recordings=tuple(converted))
    return compile_model(dataset, TrainOptions(model="lda", features="mav", **options))


@pytest.mark.parametrize(
    ("convert", "options", "mapping"),
    [
        (lambda x: 2048 + x // 4, {}, (0, 0)),
        (lambda x: np.clip(2048 + 4 * x, 50, 4000), {}, (0, 0)),
        (lambda x: 512 + x // 16, {}, (0, -2)),
        (lambda x: np.clip(x // 8, -128, 127), {}, (2048, -4)),
        (lambda x: 32768 + x.astype(int), {}, (2048, 4)),
        (lambda x: x * 1e-6, {}, (2048, 4)),
        (lambda x: abs(x) // 8, {"dc_removal": False}, (0, 0)),
        (lambda x: abs(x) * 1e-6, {"dc_removal": False}, (0, 3)),
    ],
    ids=["own", "own, wide", "10-bit", "8-bit", "16-bit", "volts", "envelope", "envelope in volts"],
)
def test_adc_counts_map_onto_any_models_range(convert, options, mapping):
    live = plan(lda(signals(), convert, **options)).live
    assert (live["adc_zero"], live["adc_shift"]) == mapping


def test_the_mapping_can_be_given():
    live = plan(adc_zero=1500, adc_shift=-1).live
    assert (live["adc_zero"], live["adc_shift"]) == (1500, -1)


@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        ({"channels": 7}, "microbit has 6 analog pins for 7 channels"),
        ({"channels": 4, "rate": 4000}, "at 1 to 2,941 Hz, not at 4,000 Hz"),
    ],
)
def test_what_a_board_cannot_sample_is_built_for_replay(caplog, shape, reason):
    model = lda(simulate(classes=2, repetitions=2, seconds=0.5, **shape))
    planned = plan(model, board="microbit")
    assert planned.live is None and reason in planned.replay_only and reason in caplog.text
    with pytest.raises(EmgedgeError, match=f"--live needs an image that samples.*{reason}"):
        plan(model, board="microbit", live=True)


def test_a_model_that_cannot_keep_up_is_refused_with_its_figures():
    with pytest.raises(EmgedgeError, match=r"estimated 63.2 ms at 16 MHz.*hop of 30 ms.*--no-live"):
        plan(board="microbit", cycles=1_000_000)
    assert plan(board="microbit", cycles=1_000_000, live=False).live is None


def test_the_link_must_carry_the_decisions():
    assert plan().baud == 115200
    with pytest.raises(
        EmgedgeError, match=r"33.33 decisions per second.* is 9600. Use --baud 19200"
    ):
        plan(baud=9600)
    assert plan(lda(signals(), hop=3)).baud == 230400


def test_the_link_must_carry_the_frames():
    board = find_board("stm32")
    assert [plan_capture(board, BuildOptions(), n, 1000).baud for n in (4, 5)] == [115200, 230400]
    with pytest.raises(EmgedgeError, match=r"8 channels at 1000 Hz need 2\d\d,\d+ baud.*230400"):
        plan_capture(board, BuildOptions(baud=115200), 8, 1000)
    with pytest.raises(EmgedgeError, match=r"the board's most is 921600. Use fewer --channels"):
        plan_capture(board, BuildOptions(), 12, 4000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pins": "A0,PA2"}, "unknown pin for --pins 'PA2'"),
        ({"pins": "A0,PA0"}, "names PA0/A0 twice"),
        ({"pins": "A0,A1"}, "names 2, but there are 3 channels"),
        ({"class_pins": "D2,none"}, "gives 2 pins for the 3 classes"),
        ({"board": "microbit", "pwm": True}, "no PWM pin"),
        ({"board": "cortex-m0", "live": True}, "no driver for an ADC"),
        ({"baud": 1234}, "--baud cannot be 1234"),
        ({"max_ram": "lots"}, "--max-ram cannot be 'lots'"),
    ],
)
def test_bad_options_are_named(tmp_path, options, message):
    with pytest.raises(EmgedgeError, match=message):
        check_build(BuildOptions(**options), tmp_path)
        plan(**options)


def test_a_capture_image_neither_replaces_a_model_nor_verifies(board_build, capture_build):
    with pytest.raises(EmgedgeError, match="holds a model"):
        build_capture(BuildOptions(pins="A0"), None, board_build("stm32").folder)
    with pytest.raises(EmgedgeError, match="is a capture image"):
        verify(capture_build("stm32", 4), None, VerifyOptions())


@pytest.mark.parametrize("size", ["8192", "8k", "8KiB", "8 kB", 8192])
def test_sizes_are_read_in_any_usual_form(size):
    assert Budget.of(BuildOptions(max_flash=size)).flash_bytes == 8192


def test_a_budget_admits_exactly_what_is_measured(build_unchecked, tmp_path):
    model = small_model("lda")
    measured = measure_library(model.program, BuildOptions())
    assert list(tmp_path.iterdir()) == []
    sizes = measured.footprint
    exact = (sizes.flash_bytes, sizes.ram_with_stack, measured.bound.instructions)
    assert Budget(*exact).excess(measured) == []
    flash, ram, work = (figure - 1 for figure in exact)
    options = BuildOptions(max_flash=str(flash), max_ram=str(ram), max_instructions=work)
    with pytest.raises(EmgedgeError, match=r"--max-flash is.*--max-ram is.*--max-instructions is"):
        build_unchecked(model, options, tmp_path)
    assert list(tmp_path.iterdir()) == []

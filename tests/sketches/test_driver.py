"""The Arduino driver's timing, faults and external converter, on mock cores."""

import re
import shutil
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from mock_arm import arm, arm_model, monitored, predicted
from mock_core import mock_of

import emgedge
from emgedge.resources import BOARDS
from emgedge.targets.serial_link.packets import Fault
from emgedge.targets.serial_link.streams import open_board
from emgedge.targets.verification import checks

MANUAL = Path(__file__).parents[2] / "docs" / "how-to" / "external-adc.md"
TOO_SLOW = (
    r"the rate is out of reach: reading a frame takes (\d+) us, which allows at most (\d+) Hz"
)


@pytest.fixture(scope="module")
def polled(workbench):
    """The generic sketch where it has no timer, behind a UART with a buffer of 64 bytes."""
    return workbench.live(mock_of("unknown"), arm_model(10), class_pins="auto")


def test_a_rate_out_of_reach_is_reported_and_nothing_is_decided(polled):
    lines, events = polled.run(arm(10, 250), 2.5, read_us=800)
    assert re.fullmatch(TOO_SLOW, lines[0]).groups() == ("1700", "441")
    assert set(lines[2:]) == {"no decision: the ADC is too slow", lines[0]}
    assert not any(event.value for event in events)


def test_a_capture_image_reports_it_too_even_to_a_late_host(workbench):
    program = workbench.capture(mock_of("samd"))
    lines, _ = program.run(arm(10, 250), 4.5, read_us=800, host_seconds=3)
    assert re.fullmatch(TOO_SLOW, lines[-1])
    assert len(program.run(arm(10, 250), 2.5, read_us=300)[0]) == 1


def test_without_a_timer_a_slow_decision_is_a_fault_and_no_late_sample_is_decided_on(polled):
    model, signal = arm_model(10), arm(10, 250, seed=1)
    with polled.port(signal, decision_us=3000) as port, open_board(port, 115200) as board:
        seen = list(islice(board.decisions(), 12))
    assert [d.fault for d in seen] == [Fault.NONE, Fault.LATE] * 6
    for decision in seen[::2]:
        start = decision.frames - model.program.window
        alone = model.predict(signal[start : decision.frames])
        assert decision.probabilities == tuple(alone.probabilities[0])
        assert decision.level == alone.level[0]


def test_verify_checks_a_built_sketch_even_if_it_cannot_sample(workbench, monkeypatch, tmp_path):
    """Its requests are longer than the UART's buffer."""
    monkeypatch.setattr(checks, "_EDGE_CASE_HOPS", 1)
    emgedge.build(arm_model(10), tmp_path, board="arduino")
    program = workbench.compile(mock_of("unknown"), tmp_path, file_by_file=True)
    with program.port(arm(10, 250), read_us=800) as port:
        result = emgedge.verify(tmp_path, port=port)
    assert result["mismatches"] == 0 and result["values_compared"] > 0
    assert any(port in str(check) for check in result["checks"])


def test_a_sketch_that_samples_nothing_still_serves_its_port(workbench):
    model = arm_model(10)
    program = workbench.live(mock_of("unknown"), model, live=False)
    with program.port(arm(10, 250)) as port, open_board(port, 115200) as board:
        assert board.greeting.model_hash == model.program.hash


def external_board(folder, name, defines):
    """A board's folder, changed as the manual says."""
    shutil.copytree(BOARDS / name, folder)
    example = re.search(r"```cpp\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    (folder / "external_adc.cpp").write_text(example[1])
    text = (folder / "board.toml").read_text()
    text = text.replace('"board.cpp"', '"board.cpp", "external_adc.cpp"')
    text = text.replace("defines = { ", f"defines = {{ {defines}, ")
    (folder / "board.toml").write_text(re.sub(r"adc_bits = \d+", "adc_bits = 16", text))
    return str(folder)


def test_an_external_converter_is_rounded_and_saturated_to_16_bits(workbench, tmp_path):
    board = external_board(tmp_path / "mine", "uno-r4", "EMG_EXTERNAL_SHIFT = 6")
    values = [0, 31, 32, -32, -33, 2**21 - 33, 2**21, 2**23 - 1, -(2**21), -(2**23)]
    counts = [32768, 32768, 32769, 32768, 32767, 65535, 65535, 65535, 0, 0]
    program = workbench.capture(mock_of("renesas"), board=board)
    with program.port(np.reshape(values, (-1, 2))) as port, open_board(port, 115200) as live:
        assert next(live.frames()).frames.ravel()[:10].tolist() == counts


def test_a_data_ready_line_paces_the_frames_and_must_keep_the_rate(workbench, tmp_path):
    defines = "EMG_EXTERNAL_SHIFT = 8, EMG_EXTERNAL_READY_PIN = 9"
    board, model = external_board(tmp_path / "mine", "nano33ble", defines), arm_model(16)
    program, counts = workbench.live(mock_of("mbed"), model, board=board), arm(16, 250, seed=1)
    signal, expected = (counts - 32768) * 256, predicted(model, counts)
    with program.port(signal, rate=1010, decision_us=5000) as port:
        assert monitored(model, port, len(expected)) == expected
    for rate in (250, 2000):
        lines, _ = program.run(signal, 2, rate=rate)
        assert lines[0].endswith(f"the converter's data-ready line gives {rate} Hz")
        assert lines[-1] == "no decision: the ADC is too slow"

"""What the ESP32, the Pico and the Teensy need beyond test_every_board.py, on their mock cores."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from mock_arm import arm, arm_model
from mock_core import MOCK, MOCKS, RATE, mock_of

from emgedge.files import write_atomically
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.plans import plan_capture
from emgedge.targets.sketches.writing import Sketch


def core_source(folder, name, **defines):
    """Writes a sketch's headers and its core's file alone, with these defines in place."""
    board = find_board(name)
    plan = plan_capture(board, BuildOptions(board=name), 2, RATE)
    source = f"src/{board.firmware.sources[-1]}"
    for path, content in Sketch(board, folder).generate(plan, None)[0].items():
        if path == source or path.endswith(".h"):
            write_atomically(folder / path, content)
    config = folder / "src" / "emg_config.h"
    text = config.read_text()
    for key, value in defines.items():
        text = f"#define {key} {value}\n" + re.sub(f"#define {key} .*\n", "", text)
    config.write_text(text)
    return folder / source


def complaints(source, core, *flags):
    options = ["-fsyntax-only", "-Wall", "-Wextra", "-DARDUINO=10607", *flags]
    command = ["g++", *options, f"-I{MOCK}", f"-I{MOCK / core}", source]
    return subprocess.run(command, capture_output=True, text=True).stderr


@pytest.mark.usefixtures("workbench")
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", ["esp32", "esp32-c3", "esp32-s3"])
def test_every_esp32_compiles_with_all_its_pins_on_both_versions_of_its_core(
    name, version, tmp_path
):
    pins = find_board(name).firmware.live.servos.values()
    servos = {"EMG_SERVOS": len(pins), "EMG_SERVO_PINS": str(set(pins))}
    source = core_source(tmp_path, name, EMG_PWM=1, EMG_RECALIBRATES=1, **servos)
    chip = f"-DCONFIG_IDF_TARGET_{name.replace('-', '').upper()}"
    flags = ("-std=gnu++11", chip, f"-DESP_ARDUINO_VERSION_MAJOR={version}")
    assert complaints(source, "esp32", *flags) == ""


@pytest.mark.usefixtures("workbench")
@pytest.mark.parametrize(
    ("name", "advice"),
    [("pico", "not under Mbed OS"), ("esp32", "Espressif"), ("teensy40", "--board arduino")],
)
def test_another_core_is_told_what_to_choose(name, advice, tmp_path):
    assert re.search(f"#error .*{advice}", complaints(core_source(tmp_path, name), "unknown"))


@pytest.mark.parametrize("core", ["esp32", "pico", "teensy"])
def test_a_power_cut_while_one_slot_is_written_leaves_the_other(workbench, core, tmp_path):
    mock = mock_of(core)
    source = core_source(tmp_path, mock.board, EMG_RECALIBRATES=1)
    source.with_name("arduino.cpp").touch()
    shutil.copy(Path(__file__).with_name("storage.ino"), tmp_path)
    program = workbench.compile(mock, tmp_path)

    def store(slot, fill, seconds=10):
        """Each slot's least and greatest byte before, and how long the write took."""
        settings = {"slot": slot, "fill": fill, "storage": tmp_path / "flash"}
        events = program.run(arm(12, 1), seconds, **settings)[1]
        assert [e.value for e in events[4:]] == ([1] if seconds == 10 else [])
        values = [e.value for e in events]
        return [values[:2], values[2:4]], events[-1].microseconds / 1e6

    for slot in (0, 1):
        store(1 - slot, 0x33)
        seconds = store(slot, 0x0F)[1]
        for share in (0.001, 0.5, 0.95):
            assert store(slot, 0xF0, share * seconds)[0][slot] == [0x0F, 0x0F]
            slots = store(slot, 0x0F)[0]
            assert slots[slot] != [0x0F, 0x0F] and slots[1 - slot] == [0x33, 0x33]


def test_a_usb_cable_that_is_plugged_in_late_gets_the_decisions(workbench):
    mock = next(mock for mock in MOCKS if mock.board == "esp32-c3")
    lines, _ = workbench.live(mock, arm_model(12)).run(arm(12, 250), 4, host_seconds=2)
    assert sum(line.endswith(" cycles") for line in lines) >= 2 * RATE // 50

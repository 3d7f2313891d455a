"""What `build` writes for a board with an Arduino core, and how it uses arduino-cli and pio."""

import configparser
import json
import re
import shutil
from pathlib import Path

import pytest
from terminal import emgedge

from emgedge.compiler import compile_model, save_model
from emgedge.data import simulate
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import board_names, find_board
from emgedge.targets.sketches import tools

SKETCH_BOARDS = [name for name in board_names() if find_board(name).sketch]
CAPTURE = ("build", "--capture", "--channels", 2, "--board")

# By Espressif's data sheets: the pins of ADC1, and the strapping, input-only, flash and USB pins.
ESP32_PINS = {
    "esp32": (range(32, 40), {0, 2, 5, 12, 15, *range(6, 12), *range(34, 40)}),
    "esp32-c3": (range(5), {2, 8, 9, *range(11, 20)}),
    "esp32-s3": (range(1, 11), {0, 3, 45, 46, 19, 20, *range(22, 38)}),
}


@pytest.fixture(autouse=True)
def fake(monkeypatch):
    """Hides the real tools. `fake(name, script)` adds one, which logs its arguments."""
    programs = {}
    monkeypatch.setattr(tools, "find_program", programs.get)

    def add(name, script):
        programs[name] = str(Path(name).resolve())
        Path(name).write_text(f'#!/bin/sh\necho "$@" >> {name}.log\n{script}\n')
        Path(name).chmod(0o755)

    return add


def says(value, code=0):
    return f"echo '{json.dumps(value)}'; exit {code}"


def arduino_cli(cores, compiling):
    listing = says({"platforms": [{"id": core} for core in cores]})
    return f'if [ "$1" = core ]; then {listing}; fi; {compiling}'


@pytest.fixture(scope="module")
def esp32(tmp_path_factory):
    """The folder of a model's build, and what `build` printed."""
    root = tmp_path_factory.mktemp("sketch")
    dataset = simulate(channels=2, classes=3, repetitions=2, seconds=1)
    options = TrainOptions(model="lda", features="log-mav", window=60)
    save_model(compile_model(dataset, options), root / "hand.emge")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tools, "find_program", lambda name: None)
        # A library of this name must not replace the firmware's main.c.
        named = ("--name", "main", "-o", root / "hand")
        result = emgedge("build", root / "hand.emge", "--board", "esp32", *named)
    assert result.code == 0, result.err
    return root / "hand", result.out


@pytest.mark.parametrize("name", SKETCH_BOARDS)
def test_every_board_gives_a_sketch_that_is_a_platformio_project(name):
    report = emgedge(*CAPTURE, name, "--json").json()
    root, sketch = Path(report["directory"]), report["sketch"]
    assert [path.name for path in root.rglob("*.ino")] == [f"{root.name}.ino"] == [sketch["ino"]]
    assert tools.chosen_fqbn(root) == sketch["fqbn"] and report["flash_bytes"] is None
    project = configparser.ConfigParser()
    project.read(root / "platformio.ini")
    assert project.has_section(f"env:{name}") == (name != "arduino")
    for source in (root / sketch["ino"], *root.glob("src/*.*")):
        for header in re.findall(r'^#include "(.*)"', source.read_text(), re.MULTILINE):
            assert (source.parent / header).is_file(), f"{source} needs an include path"


@pytest.mark.parametrize("name", ESP32_PINS)
def test_an_esp32_samples_on_adc1_and_drives_no_reserved_pin(name):
    spec, (adc1, reserved) = find_board(name).spec, ESP32_PINS[name]
    driven = {*spec.live.outputs.values(), *spec.live.servos.values()}
    driven |= {spec.defines.get(key) for key in ("EMG_PWM_PIN", "EMG_LED_PIN")}
    assert set(spec.live.inputs.values()) <= set(adc1)
    assert not driven & (reserved | set(spec.live.inputs.values()))


def test_the_generic_board_names_its_analog_pins():
    emgedge(*CAPTURE, "arduino", "--pins", "A3,a0", "-o", "any")
    assert "#define EMG_INPUTS {A3,A0}\n" in Path("any/src/emg_config.h").read_text()


def test_a_folder_name_that_the_ide_refuses_gets_the_sketch_inside():
    sketch = emgedge(*CAPTURE, "pico", "-o", "my hand", "--json").json()["sketch"]
    assert (sketch["folder"], sketch["ino"]) == ("firmware", "firmware.ino")
    assert Path("my hand/firmware/firmware.ino").is_file()


def test_build_claims_neither_an_images_size_nor_a_check_of_xtensa_code(esp32):
    folder, printed = esp32
    rows = dict(re.split(r"  +", line, maxsplit=1) for line in printed.splitlines())
    assert not {"Flash", "RAM", "Stack"} & set(rows) and "rv32imc" in rows["Library alone"]
    assert "stand-in rv32imc" in rows["Instructions"] and "unknown" in rows["Image"]
    assert "on the host and over the port only" in rows["Host check"]
    assert "package_esp32_index.json" in rows["Step 1"] and "hand.ino" in rows["Step 2"]
    assert "Flash of the library alone" in (folder / "report.html").read_text()
    assert (folder / "src/main.c").read_bytes() != (folder / "src/library/main.c").read_bytes()


def test_verify_checks_the_library_and_notices_an_edited_copy(esp32):
    folder = shutil.copytree(esp32[0], Path("hand"))
    result = emgedge("verify", folder)
    assert result.code == 0 and "on the host and over the port only" in result.out
    for name in ("src/library/main.c", "src/emg_config.h"):
        original = (folder / name).read_text()
        (folder / name).write_text(original.replace("1", "2"))
        checks = json.loads(emgedge("verify", folder, "--json").out)["checks"]
        assert [name in check["problem"] for check in checks] == [True, True]
        (folder / name).write_text(original)


def test_a_rebuild_loses_nothing_of_the_users():
    first = emgedge(*CAPTURE, "pico", "-o", "hand", "--json").json()
    edited = ("hand.ino", "platformio.ini", "sketch.yaml", "src/link.c", "converter.cpp")
    for name in edited:
        with Path("hand", name).open("a") as file:
            file.write("mine")

    def mine(folder):
        paths = (Path(folder, name) for name in edited)
        return [path.name for path in paths if path.exists() and path.read_text()[-4:] == "mine"]

    second = emgedge(*CAPTURE, "pico", "-o", "hand", "--pins", "A1,A2", "--json").json()
    assert first["sketch"]["image_id"] != second["sketch"]["image_id"]
    assert mine("hand") == ["hand.ino", "platformio.ini", "sketch.yaml", "converter.cpp"]
    assert mine("hand/earlier-1") == ["link.c"]

    # Another board needs other settings, and a second .ino would be compiled with the new one.
    Path("hand").rename("arm")
    assert emgedge(*CAPTURE, "esp32", "-o", "arm").code == 0
    assert mine("arm") == ["converter.cpp"] and not Path("arm/hand.ino").exists()
    assert mine("arm/earlier-2") == ["hand.ino", "platformio.ini", "sketch.yaml"]


def test_a_sketch_of_the_users_own_is_not_replaced():
    Path("hand").mkdir()
    Path("hand/hand.ino").write_text("void setup() {}")
    assert "hand.ino: is in the way" in emgedge(*CAPTURE, "pico", "-o", "hand").err


def test_arduino_cli_compiles_for_the_board_in_sketch_yaml(fake):
    sizes = [{"name": "text", "size": 51234}, {"name": "data", "size": 4321}]
    fake("arduino-cli", says({"builder_result": {"executable_sections_size": sizes}}))
    assert "sketch.yaml names no board" in emgedge(*CAPTURE, "arduino", "-o", "any").out
    Path("any/sketch.yaml").write_text('default_fqbn: "arduino:samd:mkrzero"\n')
    printed = emgedge(*CAPTURE, "arduino", "-o", "any").out
    assert "51,234 bytes of flash and 4,321 of static RAM" in printed and "Step" not in printed
    expected = f"compile --fqbn arduino:samd:mkrzero --format json {Path('any').resolve()}\n"
    assert Path("arduino-cli.log").read_text() == expected


def test_a_missing_core_is_no_failure_and_pio_is_tried_next(fake):
    fake("arduino-cli", arduino_cli(["arduino:avr"], says({"success": False}, 1)))
    fake("pio", "echo 'HTTPClientError: ' >&2; exit 1")
    result = emgedge(*CAPTURE, "esp32")
    assert result.code == 0
    assert "arduino-cli core install esp32:esp32 --additional-urls https://" in result.out

    usage = "RAM:   [=  ]   6.6%% (used 21464 bytes from 327680 bytes)\\n"
    fake("pio", f"printf '{usage}Flash: [== ]  20.4%% (used 267205 bytes from 1310720 bytes)'")
    report = emgedge(*CAPTURE, "esp32", "--json").json()
    found = [
        report["sketch"][key] for key in ("compiled_by", "image_flash_bytes", "image_ram_bytes")
    ]
    assert found == ["pio", 267205, 21464]
    assert f"run --project-dir {Path(report['directory']).resolve()}" in Path("pio.log").read_text()


@pytest.mark.parametrize("tool", ["arduino-cli", "pio"])
def test_a_compiler_error_is_passed_on(fake, tool):
    cause = "converter.cpp:3:1: error: oops"
    scripts = {
        "arduino-cli": arduino_cli(["esp32:esp32"], says({"compiler_err": cause}, 1)),
        "pio": f"echo 'In function f:\n{cause}\n*** Error 1' >&2; exit 1",
    }
    fake(tool, scripts[tool])
    result = emgedge(*CAPTURE, "esp32")
    assert result.code == 2 and f"is written, but {tool} cannot compile it: {cause}" in result.err


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *{"ESP32_C3": "esp32-c3", "unor4": "uno-r4", "blakpill": "blackpill"}.items(),
        *{"ardiuno": "arduino", "teensy4.0": "teensy40"}.items(),
        *((name, None) for name in ("esp8266", "esp32-c6", "esp32-s2", "teensy41", "pico2")),
        *((name, None) for name in ("picow", "bluepill", "uno-r3", "nano33iot", "cortex-m23")),
    ],
)
def test_an_unknown_board_is_never_answered_with_another_chip(typed, meant):
    error = emgedge(*CAPTURE, typed).err
    assert re.findall(r"Did you mean (.*?)\?", error) == [meant] * bool(meant)
    assert all(way in error for way in ("esp32-s3", "--board arduino", "cortex-m4", "board.toml"))


def test_a_users_board_folder_must_hold_the_sources_that_it_names():
    spec = shutil.copytree(find_board("pico").folder, Path("mine")) / "board.toml"
    spec.write_text(spec.read_text().replace("sources = [", 'sources = ["converter.cpp", '))
    assert "converter.cpp: cannot read" in emgedge(*CAPTURE, "mine").err
    Path("mine/converter.cpp").write_text("// Mine.")
    assert emgedge(*CAPTURE, "mine").code == 0
    assert Path("build/mine-capture/src/converter.cpp").read_text() == "// Mine."

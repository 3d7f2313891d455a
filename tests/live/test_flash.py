"""Flashing with stand-ins for the tools and the drive."""

import json
import shlex
import shutil
import threading
import zlib
from pathlib import Path

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo
from terminal import emgedge
from virtual_board import VirtualBoard

import emgedge as package
from emgedge.resources import BOARDS
from emgedge.targets.flashing import confirming, drives, flashers
from emgedge.targets.serial_link.packets import Type
from emgedge.targets.serial_link.ports import PortWatch, choose_port


@pytest.fixture(autouse=True)
def install(tmp_path, monkeypatch, simulated_build, capture):
    """Only the tools that a test installs can be found. Each notes its arguments."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr(flashers.sysconfig, "get_path", lambda _: str(folder))
    monkeypatch.setattr(drives, "MOUNTS", (f"{tmp_path}/media/*",))
    monkeypatch.setattr(drives, "REMOUNT_SECONDS", 0.1)
    monkeypatch.setattr(confirming, "SETTLE_SECONDS", 0.2)

    def tool(name, script=""):
        (folder / name).write_text(f"#!/bin/sh\nprintf '%s\\n' \"$@\" > {name}.log\n{script}\n")
        (folder / name).chmod(0o755)

    return tool


@pytest.fixture
def build(simulated_build):
    return shutil.copytree(simulated_build, Path("my $build").absolute())


def mount(label):
    drive = Path("media", label).absolute()
    drive.mkdir(parents=True)
    (drive / "DETAILS.TXT").touch()
    return drive


def for_board(build, name):
    report = json.loads((build / "report.json").read_text())
    (build / "report.json").write_text(json.dumps(report | {"board": name}))
    return build


@pytest.mark.parametrize(
    ("tool", "expected"),
    [
        ("pyocd", "flash|--no-wait|--connect|under-reset|--target|stm32f401retx|DIR/firmware.hex"),
        (
            "openocd",
            "-f|board/st_nucleo_f4.cfg|-c|reset_config srst_only srst_nogate connect_assert_srst|"
            "-c|program {DIR/firmware.hex} verify reset exit",
        ),
        ("st-flash", "--connect-under-reset|--reset|write|DIR/firmware.bin|0x08000000"),
    ],
)
def test_the_tool_that_is_there_gets_what_a_dry_run_prints(install, build, tool, expected):
    install(tool)
    arguments = expected.replace("DIR", str(build)).split("|")
    assert shlex.split(emgedge("flash", build, "--dry-run").out) == [tool, *arguments]
    assert not Path(f"{tool}.log").exists()
    result = emgedge("flash", build, "--json")
    assert Path(f"{tool}.log").read_text().splitlines() == arguments
    assert result.json()["confirmed"] is False and "not asked what it runs" in result.err


def test_without_a_tool_a_dry_run_still_prints_and_flashing_says_what_to_get(build):
    result = emgedge("flash", build, "--dry-run")
    assert result.code == 0 and result.out.startswith("pyocd flash ")
    assert "pip install pyocd" in result.err and "stlink-tools" in emgedge("flash", build).error()


def test_a_tool_that_fails_gives_way_to_the_next(install, build):
    install("pyocd", "echo 'Target type stm32f401retx not recognized.'; echo bye; exit 1")
    Path("media/NODE_F401RE").mkdir(parents=True)  # Left behind by an earlier mount.
    drive, other = mount("NOD_F446RE"), mount("HOLIDAY")
    result = emgedge("flash", build, "--no-check", "--json")
    assert result.json()["tool"] == "drive" and "pyocd failed: Target type" in result.err
    assert (drive / "firmware.bin").read_bytes() == (build / "firmware.bin").read_bytes()
    assert len(list(other.iterdir())) == 1
    assert "not recognized" in emgedge("flash", build, "--tool", "pyocd").error()
    mount("NUCLEO")
    assert "several boards are mounted" in emgedge("flash", build, "--tool", "drive").error()


def test_a_tool_that_hangs_is_stopped(install, build, monkeypatch):
    monkeypatch.setattr(flashers, "TOOL_SECONDS", 0.2)
    install("openocd", "exec /bin/sleep 60")
    assert "openocd failed: no end after 0.2 s" in emgedge("flash", build).error()


def test_each_board_has_its_own_ways(build):
    drive = mount("MICROBIT")
    assert emgedge("flash", for_board(build, "microbit"), "--no-check").code == 0
    assert (drive / "firmware.hex").is_file()
    assert "--tool pyocd or openocd or drive" in emgedge("flash", build, "--tool=st-flash").error()
    assert "board's own tools" in emgedge("flash", for_board(build, "mps2-an500")).error()
    assert "is a library" in emgedge("flash", for_board(build, "cortex-m4")).error()

    own = shutil.copytree(BOARDS / "stm32", Path("own").absolute())
    (own / "flash.toml").write_text('openocd = ["probe.cfg"]')
    (own / "probe.cfg").touch()
    assert f"-f {own}/probe.cfg" in emgedge("flash", for_board(build, str(own)), "--dry-run").out
    (own / "flash.toml").write_text("jlink = true")
    assert "flash.toml: jlink" in emgedge("flash", build).error()


def test_a_changed_image_is_not_flashed(install, build):
    install("st-flash")
    (build / "firmware.bin").write_bytes(b"")
    assert "has changed" in emgedge("flash", build).error()
    assert not Path("st-flash.log").exists()


def test_the_board_is_asked_what_it_runs(install, build, capture, noise, monkeypatch):
    install("st-flash")
    model_hash = json.loads((build / "report.json").read_text())["model_hash"]
    with VirtualBoard(build, noise).pty() as port:
        assert f"answers as model {model_hash}" in emgedge("flash", build, "--port", port).out
    with VirtualBoard(capture).pty() as port:
        assert "answers as the capture image" in emgedge("flash", capture, "--port", port).out
        wrong = emgedge("flash", build, "--port", port)
    assert (wrong.code, wrong.out) == (1, "")
    assert f"runs model 00000000, not {model_hash}" in wrong.err


def test_a_silent_board_and_a_drives_complaint_are_named(build, sketch, monkeypatch):
    monkeypatch.setattr(confirming, "REPLY_SECONDS", 0.1)
    drive = mount("any name")
    with sketch([]) as port:
        silent = emgedge("flash", build, "--drive", drive, "--port", port)
        (drive / "FAIL.TXT").write_text("The interface firmware FAILED\r\nto erase")
        refused = emgedge("flash", build, "--drive", drive, "--port", port)
    assert silent.code == 1 and "not confirmed" in silent.err and "is silent" in silent.err
    assert refused.code == 1 and "FAILED to erase" in refused.err


def usb(name, vid, pid, serial_number=None):
    port = ListPortInfo(name, skip_link_detection=True)
    port.vid, port.pid, port.serial_number = vid, pid, serial_number
    return port


@pytest.fixture
def plugged(monkeypatch):
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    return ports


@pytest.fixture(scope="module")
def other_pins(tmp_path_factory):
    """Like `capture`, and so with the same greeting."""
    folder = tmp_path_factory.mktemp("other")
    package.build(output=folder, capture=True, pins="A2,A1,A0", rate=500)
    return folder


def test_an_image_with_other_pins_is_not_confirmed(other_pins, capture):
    drive = mount("NUCLEO")
    with VirtualBoard(capture).pty() as port:
        old = emgedge("flash", other_pins, "--port", port)
        (drive / "FAIL.TXT").write_text("The transfer timed out.")
        refused = emgedge("flash", other_pins, "--port", port)
        same = emgedge("flash", capture, "--port", port)
    assert old.code == 1 and "runs another image" in old.err
    assert refused.code == 1 and "FAIL.TXT: the image was refused: The transfer" in refused.err
    assert same.code == 0 and "though FAIL.TXT says: The transfer" in same.err


def test_a_board_that_does_not_know_the_request_is_an_old_image(install, capture, monkeypatch):
    install("st-flash")
    request = confirming.Connection.request
    unknown = type("Unknown", (int,), {"name": "IDENTIFY"})(0x7F)
    monkeypatch.setattr(
        confirming.Connection,
        "request",
        lambda self, kind, *rest: request(self, unknown if kind == Type.IDENTIFY else kind, *rest),
    )
    with VirtualBoard(capture).pty() as port:
        assert "runs another image" in emgedge("flash", capture, "--port", port).err
        monkeypatch.setattr(confirming, "_ANSWERING_FUNCTION", "absent")
        earlier = emgedge("flash", capture, "--port", port)
    assert earlier.code == 0 and "built by an earlier release" in earlier.err


def test_a_refusal_that_comes_with_the_remount_is_reported_without_a_port(build, monkeypatch):
    drive, copy = mount("NUCLEO"), drives.copy_onto

    def remount():
        (drive / "FAIL.TXT").write_text("error: Flash algorithm erase command FAILURE")
        (drive / "firmware.bin").unlink()

    monkeypatch.setattr(drives, "REMOUNT_SECONDS", 8)
    monkeypatch.setattr(
        drives, "copy_onto", lambda *given: (copy(*given), threading.Timer(0.1, remount).start())
    )
    result = emgedge("flash", build, "--no-check")
    assert result.code == 1 and "erase command FAILURE" in result.err


def test_a_microbit_v2_is_refused(install, build, plugged):
    install("pyocd")
    drive, build = mount("MICROBIT"), for_board(build, "microbit")
    (drive / "DETAILS.TXT").write_text("# DAPLink Firmware\r\nUnique ID: 9904360251974e45\r\n")
    for flags in ((), ("--drive", drive)):
        assert "MICROBIT: this is a micro:bit V2" in emgedge("flash", build, *flags).error()
    (drive / "DETAILS.TXT").write_text("Unique ID: 9901000051114e45\r\n")
    plugged.append(usb("COM7", 0x0D28, 0x0204, "9906360200052820"))
    assert "COM7: this is a micro:bit V2" in emgedge("flash", build).error()
    assert not Path("pyocd.log").exists() and not (drive / "firmware.hex").exists()
    assert emgedge("flash", build, "--drive", drive, "--no-check").code == 0


def test_a_microbit_gets_no_baud_rate_that_its_bridge_misses():
    flags = ("--capture", "--board", "microbit", "--channels", 6, "--rate", 1000)
    assert "the board's most is 115200" in emgedge("build", *flags).error()


@pytest.fixture
def pico():
    package.build(output="pico", board="pico", capture=True, channels=3, rate=500)
    return Path("pico").resolve()


@pytest.mark.parametrize(
    ("tool", "expected"),
    [
        ("arduino-cli", "compile|--upload|--fqbn|FQBN|--port|COM3|DIR"),
        ("pio", "run|--project-dir|DIR|--target|upload|--upload-port|COM3"),
    ],
)
def test_a_sketch_is_uploaded_by_the_tool_that_is_there(install, pico, plugged, tool, expected):
    steps = emgedge("flash", pico).error()
    assert f"(1) open {pico}/pico.ino in the Arduino IDE" in steps and "(2) press Upload" in steps
    assert "arduino-cli or pio" in emgedge("flash", pico, "--tool", "pyocd").error()
    install(tool)
    plugged += [usb("COM1", 0x1199, 0x9071), usb("COM3", 0x2E8A, 0x000A)]
    assert emgedge("flash", pico, "--no-check", "--json").json()["tool"] == tool
    fqbn = json.loads((pico / "report.json").read_text())["sketch"]["fqbn"]
    arguments = expected.replace("FQBN", fqbn).replace("DIR", str(pico)).split("|")
    assert Path(f"{tool}.log").read_text().splitlines() == arguments


def test_a_sketch_is_confirmed_by_its_id_on_a_port_that_comes_late(
    install, pico, capture, monkeypatch
):
    """The board is a bare-metal one, so its CRC stands in for the sketch's id."""
    install("pio")
    assert "no new serial port appeared" in emgedge("flash", pico).err
    report = json.loads((pico / "report.json").read_text())
    with VirtualBoard(capture).pty() as port:

        def flash():
            listings = iter([[]] * 4)
            late = [usb(port, 0x2E8A, 0x000A)]
            monkeypatch.setattr(list_ports, "comports", lambda: next(listings, late))
            return emgedge("flash", pico, "--json")

        assert "runs another image" in flash().err
        report["sketch"]["image_id"] = f"{zlib.crc32((capture / 'firmware.bin').read_bytes()):08x}"
        (pico / "report.json").write_text(json.dumps(report))
        assert flash().json()["port"] == port


def test_a_port_is_chosen_by_usb_id_and_followed_through_an_upload(plugged):
    modem = usb("COM1", 0x1199, 0x9071)
    for ids in ((0x10C4, 0xEA60), (0x303A, 0x1001), (0x16C0, 0x0483), (0x2341, 0x805A)):
        plugged[:] = [modem, usb("COM3", *ids, "mine")]
        assert choose_port(None) == "COM3"
    watch = PortWatch("COM3")
    plugged[:] = [modem]
    assert watch.find() == "COM3"
    plugged += [usb("COM4", 0x2341, 0x805A, "other"), usb("COM5", 0x2341, 0x805A, "mine")]
    assert watch.find() == "COM5"

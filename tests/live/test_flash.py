"""Flashing with stand-ins for the tools and the drive."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from terminal import emgedge
from virtual_board import VirtualBoard

from emgedge.resources import BOARDS
from emgedge.targets.flashing import drives, flashers, writing


@pytest.fixture(autouse=True)
def install(tmp_path, monkeypatch, simulated_build, capture):
    """Only the tools that a test installs can be found. Each notes its arguments."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr(flashers.sysconfig, "get_path", lambda _: str(folder))
    monkeypatch.setattr(drives, "MOUNTS", (f"{tmp_path}/media/*",))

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
        ("pyocd", "flash|--no-wait|--target|stm32f401retx|DIR/firmware.hex"),
        ("openocd", "-f|board/st_nucleo_f4.cfg|-c|program {DIR/firmware.hex} verify reset exit"),
        ("st-flash", "--reset|write|DIR/firmware.bin|0x08000000"),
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
    mount("NOD_F446RE1")
    assert "several boards are mounted" in emgedge("flash", build, "--tool", "drive").error()


def test_a_tool_that_hangs_is_stopped(install, build, monkeypatch):
    monkeypatch.setattr(writing, "TOOL_SECONDS", 0.2)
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
        monkeypatch.setattr(writing, "SETTLE_SECONDS", 0.2)
        wrong = emgedge("flash", build, "--port", port)
    assert (wrong.code, wrong.out) == (1, "")
    assert f"runs model 00000000, not {model_hash}" in wrong.err


def test_a_silent_board_and_a_drives_complaint_are_named(build, sketch, monkeypatch):
    monkeypatch.setattr(writing, "SETTLE_SECONDS", 0.1)
    monkeypatch.setattr(writing, "REPLY_SECONDS", 0.1)
    drive = mount("any name")
    with sketch([]) as port:
        silent = emgedge("flash", build, "--drive", drive, "--port", port)
        (drive / "FAIL.TXT").write_text("The interface firmware FAILED\r\nto erase")
        refused = emgedge("flash", build, "--drive", drive, "--port", port)
    assert silent.code == 1 and "not confirmed" in silent.err and "is silent" in silent.err
    assert refused.code == 1 and "FAILED to erase" in refused.err

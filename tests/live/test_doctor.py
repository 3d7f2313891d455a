"""What `doctor` and `boards` say."""

import re
import sys

from terminal import emgedge

from emgedge.targets.boards import board_names
from emgedge.targets.cores import CORES


def test_no_board_is_needed_to_be_ready():
    report = emgedge("doctor", "--json").json()
    port = next(check for check in report["checks"] if check["name"] == "Serial port")
    assert report["ready"] and not port["ok"] and "plug" in port["advice"]


def test_a_missing_emulator_fails_with_the_way_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "unicorn", None)
    result = emgedge("doctor")
    assert result.code == 1 and "MISSING" in result.out and "can work" not in result.out
    assert "pip install unicorn" in result.err


def test_a_compiler_that_is_there_but_broken_fails(tmp_path, monkeypatch):
    for name in ("arm-none-eabi-gcc", "cc"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'error: no cc1' >&2; exit 1\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    result = emgedge("doctor")
    assert result.code == 1 and result.out.count("MISSING") == result.out.count("no cc1") == 1
    assert re.search(r"Host compiler +ok +zig", result.out)


def test_every_board_and_core_is_listed_with_what_it_can_do():
    report, text = emgedge("boards", "--json").json(), emgedge("boards").out
    boards = {board["name"]: board for board in report["boards"]}
    assert list(boards) == board_names() and all(name in text for name in (*boards, *CORES))
    for board in boards.values():
        assert any("live" in where for where in board["has_run"]) == (board["live_channels"] > 0)
    assert boards["stm32"]["flash_tools"] == ["pyocd", "openocd", "st-flash", "drive"]
    assert "Nothing has run on a physical board" in text

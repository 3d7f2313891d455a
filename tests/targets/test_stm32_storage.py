"""The Nucleo's button, LED and flash slots, under a firmware that does nothing else."""

import json
from pathlib import Path

import needs
import pytest
from virtual_board import VirtualBoard
from virtual_flash import ORIGIN, SECTOR_BYTES

from emgedge.options.build import BuildOptions
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.plans import plan_capture
from emgedge.targets.folder import firmware_files
from emgedge.targets.tools.linking import Linker
from emgedge.targets.tools.toolchains import find_toolchain

ERASED = b"\xff" * 16


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    needs.tool("arm-none-eabi-gcc")
    folder, board = tmp_path_factory.mktemp("storage"), find_board("stm32")
    plan = plan_capture(board, BuildOptions(), 1, 1000)
    linker = Linker(find_toolchain("gcc", board.core), folder)
    sources = ("startup.c", Path(__file__).with_name("storage.c"))
    defines = {**plan.defines, "EMG_RECALIBRATES": 1}
    image = linker.firmware(board, sources, defines, linker.memory_objects())
    for name, content in firmware_files(image).items():
        (folder / name).write_bytes(content)
    report = {"live": plan.live, "baud": plan.baud, "core": board.core.name}
    (folder / "report.json").write_text(json.dumps(report))
    return folder


def ask(board, byte):
    board.run(0.2)
    board.write(bytes([byte]))
    resets = len(board.resets)
    board.run(3, until=lambda: board.in_waiting == 17 or len(board.resets) > resets)
    return board.read(17) if board.in_waiting else None


def test_the_slots_are_where_board_toml_says():
    spec = find_board("stm32").firmware
    assert spec.flash.end - 1024 * spec.live.storage.flash_kib == ORIGIN
    assert spec.live.storage.slot_bytes == SECTOR_BYTES


@pytest.mark.parametrize("broken", [(), ("pll",)])
def test_a_store_outlasts_the_slowest_erase_the_cache_and_the_power(folder, broken):
    board = VirtualBoard(folder, broken=broken)
    assert ask(board, 0) == b"\1" + ERASED
    for byte in (0x12, 0x35, 0xEC):
        assert ask(board, byte) == b"\1" + bytes([byte]) * 16
    assert board.flash.erases == [6, 7, 6] and board.now > 6 and board.resets == []
    assert board.chip.field("FLASH_CR", "LOCK") and board.chip.timeout < 0.4
    board.cut_power()
    assert [ask(board, 0), ask(board, 1)] == [b"\1" + b"\xec" * 16, b"\1" + b"\x35" * 16]


@pytest.mark.parametrize("operation", range(5))
def test_a_power_cut_spoils_only_the_slot_that_is_being_written(folder, operation):
    board = VirtualBoard(folder)
    board.flash.cells[:] = 0x11
    board.cut_power_during(operation)
    assert ask(board, 0x02) is None and board.resets == ["a power cut"]
    left, done = ask(board, 0)[1:], 4 * max(operation - 1, 0)
    assert left[:done] == b"\2" * done
    assert left[done : done + 4] not in (b"\2" * 4, b"\x11" * 4, ERASED[:4])
    assert set(board.flash.slot(1)) == {0x11}
    assert ask(board, 0x02) == b"\1" + b"\2" * 16


def test_a_store_into_protected_flash_fails(folder):
    board = VirtualBoard(folder, broken=["flash"])
    assert ask(board, 0x12) == b"\0" + ERASED
    board.broken.clear()
    assert ask(board, 0x12) == b"\1" + b"\x12" * 16


def test_the_led_follows_the_button(folder):
    board = VirtualBoard(folder)
    board.run(0.1)
    board.press(0.2)
    board.run(0.4)
    assert [(round(time, 1), on) for time, on in board.led] == [(0.1, True), (0.3, False)]

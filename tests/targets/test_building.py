import json
import re
import shutil
import subprocess

import needs
import pytest
from elftools.elf.elffile import ELFFile

from boards import signals, small_model
from emgedge.compiler import emit_library
from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.resources import BOARDS
from emgedge.targets.firmware import building
from emgedge.targets.firmware.building import build_firmware, check_build
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.stack import CallGraph
from emgedge.targets.verification.verifying import verify


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def own_board(tmp_path, old="", new=""):
    folder = shutil.copytree(BOARDS / "stm32", tmp_path / "my board")
    (folder / "board.toml").write_text((folder / "board.toml").read_text().replace(old, new))
    return str(folder)


def test_the_report_on_disk_has_the_sizes_and_the_callers_fields(built):
    folder, report = built.folder, built.report
    stored = json.loads((folder / "report.json").read_text())
    assert stored["flash_bytes"] == (folder / "firmware.bin").stat().st_size
    assert stored["instructions"] == report.instructions > 0
    assert stored["accuracy"] == 0.5
    for key in ("flash_bytes", "ram_bytes", "stack_bytes"):
        assert 0 < stored["library"][key] < stored[key]


def test_the_firmware_adds_little_to_the_library(built):
    report = built.report
    assert report.flash_bytes - report.library.flash_bytes <= 5500
    assert report.ram_bytes - report.library.ram_bytes <= 400
    assert report.stack_bytes - report.library.stack_bytes <= 256


@pytest.mark.parametrize(("name", "form"), [("firmware.elf", "elf"), ("firmware.hex", "ihex")])
def test_objcopy_finds_the_bytes_of_the_bin_file(built, tmp_path, name, form):
    folder = built.folder
    source = [] if form == "elf" else ["-I", form]
    command = [needs.tool("arm-none-eabi-objcopy"), *source, "-O", "binary"]
    subprocess.run([*command, folder / name, tmp_path / "theirs.bin"], check=True)
    assert (tmp_path / "theirs.bin").read_bytes() == (folder / "firmware.bin").read_bytes()


def test_a_flasher_that_loads_segments_writes_only_the_image(built):
    folder, report = built.folder, built.report
    with (folder / "firmware.elf").open("rb") as file:
        loaded = [s for s in ELFFile(file).iter_segments("PT_LOAD") if s["p_filesz"]]
    assert min(s["p_paddr"] for s in loaded) == 0x0800_0000
    assert max(s["p_paddr"] + s["p_filesz"] for s in loaded) == 0x0800_0000 + report.flash_bytes


def test_the_image_has_no_floating_point_or_heap_code(built):
    image = Image(built.folder / "firmware.elf")
    forbidden = re.compile(r"__aeabi_(c?[dfh]|u?[il]2[df])|__\w+[sd]f\d?$|alloc|free$|sbrk")
    functions = [symbol for symbol in image.symbols if symbol.is_function]
    assert len(functions) > 10
    assert [symbol.name for symbol in functions if forbidden.search(symbol.name)] == []
    graph = CallGraph(image)
    code = [instruction for f in functions for instruction in graph.instructions(f.address)]
    assert len(code) > 1000
    halfwords = [int.from_bytes(image.read(i.address, 2), "little") for i in code]
    assert [h for h in halfwords if h & 0xEC00 == 0xEC00] == []  # The coprocessors' encodings.


def test_building_again_elsewhere_gives_the_same_bytes(built, build_unchecked, tmp_path):
    folder = built.folder
    build_unchecked(built.model, built.options, tmp_path, signals(), {"accuracy": 0.5})
    assert contents(tmp_path) == contents(folder)
    for path in (needs.ROOT, "emgedge-", "site-packages"):
        assert not any(str(path).encode() in content for content in contents(folder).values())


def test_pip_alone_is_enough(few_inputs, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    report = build_firmware(small_model("lda"), BuildOptions(name="log"), tmp_path)
    assert report.compiler.startswith("zig")
    assert report.host_check.where.endswith("zig")
    checked = verify(tmp_path, None, VerifyOptions(on=("emulator",)))
    assert checked.mismatches == 0 < checked.values_compared
    with pytest.raises(EmgedgeError, match="--compiler zig"):
        check_build(BuildOptions(compiler="gcc"), tmp_path)
    with pytest.raises(EmgedgeError, match="qemu-system-arm is not on the PATH"):
        verify(tmp_path, None, VerifyOptions(on=("qemu",)))


@pytest.mark.parametrize(("size", "memory"), [("kib = 512", "flash"), ("kib = 96", "RAM")])
def test_what_does_not_fit_is_refused(build_unchecked, build_copy, tmp_path, size, memory):
    before = contents(build_copy)
    options = BuildOptions(board=own_board(tmp_path, size, "kib = 1"))
    with pytest.raises(EmgedgeError, match=rf"needs [\d,]+ bytes of {memory}.* has 1,024; use a"):
        build_unchecked(small_model("lda"), options, build_copy)
    assert contents(build_copy) == before


def test_a_failed_host_check_leaves_the_earlier_build(build_copy, few_inputs, monkeypatch):
    def emit_wrongly(program, name):
        files = emit_library(program, name)
        return files | {
            f"{name}.c": re.sub(r"\.high = \d+", ".high = 0", files[f"{name}.c"], count=1)
        }

    before = contents(build_copy)
    monkeypatch.setattr(building, "emit_library", emit_wrongly)
    with pytest.raises(CheckFailed, match="stage signal, window 0"):
        build_firmware(small_model("lda"), BuildOptions(), build_copy)
    assert contents(build_copy) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cortex-m4", "cortex-m5", "unknown core 'cortex-m5'. Did you mean"),
        ("\nbaud", "\nbauds", r"board\.toml: bauds: "),
        ("= 115200", "115200", r"board\.toml: cannot read"),
    ],
)
def test_a_bad_board_file_is_named(tmp_path, old, new, message):
    with pytest.raises(EmgedgeError, match=message):
        check_build(BuildOptions(board=own_board(tmp_path, old, new)), tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [(BuildOptions(board="stm23"), "mean stm32"), (BuildOptions(compiler="icc"), "compiler 'icc'")],
)
def test_unknown_names_are_refused(tmp_path, options, message):
    with pytest.raises(EmgedgeError, match=message):
        check_build(options, tmp_path)

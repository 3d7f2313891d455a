import re
import shutil
import subprocess

import needs
import pytest

from emgedge.compiler import compile_model, emit_library, save_model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import find_board
from emgedge.targets.emulation import qemu
from emgedge.targets.firmware import building
from emgedge.targets.firmware.building import build_firmware
from emgedge.targets.reports import Check
from emgedge.targets.verification import checks
from emgedge.targets.verification.verifying import verify

HOST, EMULATOR, QEMU = (VerifyOptions(on=(on,)) for on in ("host", "emulator", "qemu"))


def one_more(match):
    return f"{match[1]}{int(match[2]) + 1}"


# What to replace in the generated C.
EDITS = {
    "weight": (r"(projection_weights_table\[[^=]*= \{\s*)(-?\d+)", one_more),
    "shift": (r"(scores_shifts_table\[[^=]*= \{\s*)(-?\d+)", one_more),
    "rounding": (r"\(x \+ \(\(1 << shift\) >> 1\)\) >> shift", "x >> shift"),
}


def edited(source, what):
    changed, count = re.subn(*EDITS[what], source, count=1)
    assert count == 1
    return changed


def edit(folder, what):
    path = folder / "library" / "gesture.c"
    path.write_text(edited(path.read_text(), what))


@pytest.fixture
def quick(monkeypatch):
    """Less of the recordings in the emulators. The hard inputs stay whole."""
    monkeypatch.setitem(checks._VALUES, "emulator", 30_000)
    for on in ("qemu", "board"):
        monkeypatch.setitem(checks._VALUES, on, 0)


@pytest.fixture
def started(monkeypatch):
    """The QEMU processes that the test starts."""
    needs.tool("qemu-system-arm")
    processes, popen = [], subprocess.Popen

    def record(command, **settings):
        process = popen(command, **settings)
        processes.extend([process] * ("qemu-system-arm" in str(command[0])))
        return process

    monkeypatch.setattr(subprocess, "Popen", record)
    return processes


def test_by_default_host_and_emulator_match_on_the_excerpt(built):
    report = verify(built[0], None, VerifyOptions())
    assert [check.on for check in report.checks] == ["host", "emulator"]
    assert report.as_json()["mismatches"] == 0
    for check in report.checks:
        assert check.values_compared > check.frames_compared > 0.9 * check.frames_available > 0


def test_the_host_gets_all_of_the_users_recordings(build_copy, simulated, default_model):
    (check,) = verify(build_copy, simulated, HOST).checks
    assert check.mismatches == 0
    assert check.frames_available == sum(len(r.samples) for r in simulated.recordings)
    spare = check.frames_available - check.frames_compared
    assert spare < len(simulated.recordings) * default_model.program.hop


def test_the_booted_image_matches_and_qemu_is_stopped(build_with, quick, started):
    (check,) = verify(build_with("gcc")[0], None, QEMU).checks
    assert (check.on, check.mismatches) == ("qemu", 0)
    assert check.values_compared > check.frames_compared > 0
    assert [process.poll() is None for process in started] == [False]


def test_a_board_on_a_port_is_checked_by_the_same_code(build_copy, quick, started):
    with qemu.boot(build_copy / "firmware.elf", find_board("stm32").spec.qemu) as port:
        (check,) = verify(build_copy, None, VerifyOptions(port=port)).checks
    assert (check.on, check.mismatches) == ("board", 0)
    assert check.values_compared > check.frames_compared > 0


def test_qemu_is_stopped_by_an_interrupt(build_copy, started, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(checks, "Reference", interrupt)
    with pytest.raises(KeyboardInterrupt):
        verify(build_copy, None, QEMU)
    assert [process.poll() is None for process in started] == [False]


@pytest.mark.parametrize(
    ("what", "stage"), [("weight", "projection"), ("shift", "scores"), ("rounding", "logs")]
)
def test_a_change_in_the_c_fails_on_the_host(build_copy, what, stage):
    edit(build_copy, what)
    (check,) = verify(build_copy, None, HOST).checks
    first = check.first_mismatches[0]
    assert check.mismatches > 0
    assert first.stage == stage
    assert f"gives {first.expected}, the C gives {first.actual} " in str(first)
    assert first.expected != first.actual


def test_a_wrong_weight_in_the_image_fails_in_the_emulator(default_model, tmp_path, monkeypatch):
    files = emit_library(default_model.program, "gesture")
    files["gesture.c"] = edited(files["gesture.c"], "weight")
    monkeypatch.setattr(building, "emit_library", lambda *_: files)
    monkeypatch.setattr(building, "_check_on_host", lambda *_: Check("host", "left out"))
    build_firmware(default_model, BuildOptions(), tmp_path)
    (check,) = verify(tmp_path, None, EMULATOR).checks
    assert check.problem is None
    assert check.mismatches > 0


@pytest.mark.parametrize("options", [EMULATOR, VerifyOptions(port="loop://")])
def test_an_image_older_than_its_library_fails(build_copy, options):
    edit(build_copy, "weight")
    report = verify(build_copy, None, options)
    assert report.mismatches > 0
    assert "library/gesture.c has changed" in report.checks[0].problem


def test_another_model_fails_everywhere(build_copy, simulated):
    save_model(compile_model(simulated, TrainOptions(model="lda")), build_copy / "model.emge")
    host, emulator = verify(build_copy, None, VerifyOptions()).checks
    assert host.mismatches > 0
    assert "model.emge has changed" in emulator.problem


def test_an_image_other_than_the_bin_file_fails(build_copy, build_with):
    shutil.copy(build_with("gcc")[0] / "firmware.elf", build_copy)
    assert "does not hold the same" in verify(build_copy, None, EMULATOR).checks[0].problem


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("report.json", "holds no build"),
        ("excerpt.npz", "missing or damaged"),
        ("firmware.elf", "not a whole ELF file"),
        ("library/gesture.c", "the C compiler failed: .*error"),
    ],
)
def test_a_damaged_file_is_named_in_one_line(build_copy, name, message):
    (build_copy / name).write_text("damaged")
    with pytest.raises(EmgedgeError, match=message) as caught:
        verify(build_copy, None, HOST if name.endswith(".c") else EMULATOR)
    assert "\n" not in str(caught.value)


def test_bad_options_are_refused(build_copy, tmp_path):
    with pytest.raises(EmgedgeError, match="Did you mean qemu"):
        verify(build_copy, None, VerifyOptions(on=("quemu",)))
    with pytest.raises(EmgedgeError, match="cannot open the port: No such file"):
        verify(build_copy, None, VerifyOptions(port=str(tmp_path / "tty")))

import re
import shutil
import subprocess
from unittest.mock import Mock

import needs
import pytest

from boards import signals, small_model
from emgedge.compiler import emit_library, save_model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.targets.boards import find_board
from emgedge.targets.emulation import qemu
from emgedge.targets.firmware import building
from emgedge.targets.reports import Check
from emgedge.targets.verification import verifying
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


def test_by_default_host_and_emulator_match_on_the_excerpt(zig_build):
    report = verify(zig_build.folder, None, VerifyOptions())
    assert [check.on for check in report.checks] == ["host", "emulator"]
    assert report.as_json()["mismatches"] == 0
    for check in report.checks:
        assert check.values_compared > check.frames_compared > 0.9 * check.frames_available > 0


def test_the_host_gets_all_of_the_users_recordings(zig_build):
    simulated = signals()
    (check,) = verify(zig_build.folder, simulated, HOST).checks
    assert check.mismatches == 0
    assert check.frames_available == sum(len(r.samples) for r in simulated.recordings)
    spare = check.frames_available - check.frames_compared
    assert spare < len(simulated.recordings) * zig_build.model.program.hop


def test_a_board_on_a_port_is_checked_by_the_same_code(build_copy, few_inputs, started):
    with qemu.boot(build_copy / "firmware.elf", find_board("stm32").spec.qemu) as port:
        (check,) = verify(build_copy, None, VerifyOptions(port=port)).checks
    assert (check.on, check.mismatches) == ("board", 0)
    assert check.values_compared > check.frames_compared > 0


def test_qemu_is_stopped_at_the_end_and_by_an_interrupt(build_copy, started, monkeypatch):
    monkeypatch.setattr(
        verifying, "run_check", Mock(side_effect=[Check("qemu", ""), KeyboardInterrupt])
    )
    verify(build_copy, None, QEMU)
    with pytest.raises(KeyboardInterrupt):
        verify(build_copy, None, QEMU)
    assert [process.poll() is None for process in started] == [False, False]


@pytest.mark.parametrize(
    ("what", "stage"), [("weight", "projection"), ("shift", "scores"), ("rounding", "logs")]
)
def test_a_change_in_the_c_fails_on_the_host(build_copy, few_inputs, what, stage):
    edit(build_copy, what)
    (check,) = verify(build_copy, None, HOST).checks
    first = check.first_mismatches[0]
    assert check.mismatches > 0
    assert first.stage == stage
    assert f"gives {first.expected}, the C gives {first.actual} " in str(first)
    assert first.expected != first.actual


def test_a_wrong_weight_in_the_image_fails_in_the_emulator(
    zig_build, build_unchecked, few_inputs, tmp_path, monkeypatch
):
    files = emit_library(zig_build.model.program, "gesture")
    files["gesture.c"] = edited(files["gesture.c"], "weight")
    monkeypatch.setattr(building, "emit_library", lambda *_: files)
    build_unchecked(zig_build.model, BuildOptions(), tmp_path)
    (check,) = verify(tmp_path, None, EMULATOR).checks
    assert check.problem is None
    assert check.mismatches > 0


@pytest.mark.parametrize("options", [EMULATOR, VerifyOptions(port="loop://")])
def test_an_image_older_than_its_library_fails(build_copy, options):
    edit(build_copy, "weight")
    report = verify(build_copy, None, options)
    assert report.mismatches > 0
    assert "library/gesture.c has changed" in report.checks[0].problem


def test_another_model_fails_everywhere(build_copy, few_inputs):
    save_model(small_model("lda"), build_copy / "model.emge")
    host, emulator = verify(build_copy, None, VerifyOptions()).checks
    assert host.mismatches > 0
    assert "model.emge has changed" in emulator.problem


def test_an_image_other_than_the_bin_file_fails(build_copy, board_build):
    shutil.copy(board_build("stm32").folder / "firmware.elf", build_copy)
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

"""From real recordings to firmware that gives the reference's bits wherever it runs."""

import functools
import re
import subprocess

import needs
import numpy as np
import pytest
from studies import STUDIES

import emgedge
from emgedge.data.splits import select

PLACES = ["host", "emulator", "qemu"]

# Each compiler meets each data set and each model; benchmarks/firmware.py runs every triple.
CASES = [
    ("3dc", "johnson", "gcc"),
    ("3dc", "llgmn", "zig"),
    ("sapsanis", "johnson", "zig"),
    ("sapsanis", "lda", "gcc"),
    ("myo-readings", "lda", "zig"),
    ("myo-readings", "llgmn", "gcc"),
]


@functools.cache
def recordings(name):
    """One repetition of one person: enough for a model of full size, and quick."""
    needs.recordings(name)
    dataset = STUDIES[name].load(STUDIES[name].subjects[0], "train")
    return select(dataset, lambda one: (one.repetitions == 1) & (np.arange(len(one.labels)) < 4000))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    @functools.cache
    def build(name, model, compiler):
        if compiler == "gcc":
            needs.tool("arm-none-eabi-gcc")
        folder = tmp_path_factory.mktemp("build")
        training = STUDIES[name].training
        return emgedge.build(recordings(name), folder, model=model, compiler=compiler, **training)

    return build


@pytest.mark.parametrize(("name", "model", "compiler"), CASES)
def test_no_mismatch_on_host_emulator_and_qemu(built, name, model, compiler):
    needs.tool("qemu-system-arm")
    report = built(name, model, compiler)
    assert report["compiler"].startswith(compiler) and len(report["model"]["labels"]) >= 6
    checks = emgedge.verify(report["directory"], on=PLACES)["checks"]
    assert [(check["on"], check["mismatches"]) for check in checks] == [(on, 0) for on in PLACES]
    assert all(check["frames_compared"] > 0 and check["windows"] > 0 for check in checks)


def test_the_default_model_is_small_quick_and_integer_only(built):
    report = built("3dc", "johnson", "gcc")
    assert len(report["model"]["labels"]) == 11
    assert report["instructions"] <= 30_000
    library = report["library"]
    assert library["flash_bytes"] <= 14 * 1024 and report["flash_bytes"] <= 19 * 1024
    assert library["ram_bytes"] + library["stack_bytes"] <= 3 * 1024
    assert report["ram_bytes"] + report["stack_bytes"] <= 4 * 1024

    command = [needs.tool("arm-none-eabi-objdump"), "-d", f"{report['directory']}/firmware.elf"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    functions = re.findall(r"^\w+ <(.+)>:$", listing, re.MULTILINE)
    mnemonics = set(re.findall(r"^ *\w+:\t[\w ]+\t([a-z]+)", listing, re.MULTILINE))
    assert "gesture_step" in functions or "gesture_push" in functions
    assert mnemonics & {"smlad", "smlald", "smuad"}, "the dual multiply-accumulate is in use"
    assert [name for name in mnemonics if name.startswith("v")] == []
    unwanted = re.compile(r"alloc|free|sbrk|__aeabi_(c?[fd]|u?[il]2[fd])|__\w+[sd]f")
    assert list(filter(unwanted.search, functions)) == []

"""The Uno's capture sketch, built with the real AVR core and run in simavr."""

import os
import re
import subprocess
import tty
from contextlib import contextmanager
from pathlib import Path

import needs
import numpy as np
from terminal import emgedge

CHANNELS, RATE = 4, 1000


def compile_for_uno(ino):
    """Returns the ELF, and the RAM that its static data takes."""
    folder = Path("compiled").resolve()
    folder.mkdir()
    command = [needs.tool("arduino-builder"), "-compile", "-fqbn", "arduino:avr:uno"]
    command += [
        "-hardware",
        "/usr/share/arduino/hardware",
        "-hardware",
        "/usr/share/arduino-builder",
    ]
    command += ["-tools", "/usr/bin", "-build-path", folder, "-warnings", "all"]
    # Debian's core uses this name of C99, which its compiler hides from C++.
    command += ["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__", ino]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not re.findall(r"/src/\S+ warning: .*", done.stderr)
    return folder / f"{ino.name}.elf", int(re.search(r"variables use (\d+)", done.stdout)[1])


@contextmanager
def simulated_uno(elf, counts):
    source = Path(__file__).parent / "uno" / "simulator.c"
    subprocess.run([needs.tool("gcc"), source, "-lsimavr", "-o", "simulator"], check=True)
    counts.astype("<u2").tofile("samples")
    chip_end, host_end = os.openpty()
    tty.setraw(host_end)
    command = ["./simulator", elf, "samples", str(CHANNELS), str(RATE)]
    with subprocess.Popen(command, stdin=chip_end) as chip:
        try:
            yield os.ttyname(host_end)
        finally:
            chip.kill()
            os.close(chip_end)
            os.close(host_end)


def test_record_reads_a_real_recording_from_the_unos_adc_sample_for_sample():
    path = needs.recordings("3dc") / "Participant1/train/EMG/3dc_EMG_gesture_0_2.txt.gz"
    signal = np.loadtxt(path, delimiter=",")[:, :CHANNELS]
    counts = np.round(512 + signal * 500 / np.abs(signal).max()).astype(int)

    options = ["--capture", "--board", "uno", "--pins", "A2,A0,A3,A1", "--rate", RATE]
    sketch = emgedge("build", *options, "-o", "uno", "--json").json()["sketch"]
    elf, ram_bytes = compile_for_uno(Path("uno", sketch["ino"]).resolve())
    assert ram_bytes < 2048 - 512
    with simulated_uno(elf, counts) as port:
        timing = ["--repetitions", 1, "--seconds", 1, "--pause", 0]
        result = emgedge("record", "takes", "--gestures", "rest,fist", *timing, "--port", port)
    assert result.code == 0, result.err

    takes = [np.loadtxt(file, delimiter=",", skiprows=2) for file in Path("takes").glob("*.csv")]
    assert [take.shape for take in takes] == [(RATE, CHANNELS)] * 2
    played = np.vstack([counts, counts])[:, [2, 0, 3, 1]]
    for take in takes:
        starts = np.flatnonzero((played[: len(counts)] == take[0]).all(axis=1))
        assert any(np.array_equal(played[start : start + RATE], take) for start in starts)
        assert len(np.unique(take)) > 50


def test_a_model_for_the_uno_is_refused_before_training_with_what_to_do():
    result = emgedge("build", "--board", "uno")
    assert result.code == 2 and "Training" not in result.err and not Path("build").exists()
    assert "--capture --board uno" in result.err and "uno-r4" in result.err

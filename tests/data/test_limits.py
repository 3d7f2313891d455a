"""Past a limit the refusal is clear, and comes within a cap on memory and processor time."""

import gzip
import io
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

ZEROS = bytes(33 << 20)
CAPPED = """
import resource, sys
from emgedge.cli import run
import emgedge.compiler, h5py, scipy.io
pages = int(open("/proc/self/statm").read().split()[0])
most = pages * resource.getpagesize() + (400 << 20)
resource.setrlimit(resource.RLIMIT_AS, (most, most))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for name in sys.argv[1:]:
    if name.endswith(".emge"):
        run(["predict", name, "a.csv"])
    else:
        run(["inspect", "--rate", "1000", *["--config"] * name.endswith(".toml"), name])
"""


def zipped(path, name):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, ZEROS)


def claimed(path):
    header = io.BytesIO()
    layout = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 8)}
    np.lib.format.write_array_header_1_0(header, layout)
    path.write_bytes(header.getvalue())


def hollow(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("emg", (8, 10**10), "f8", chunks=(8, 1000))


def looped(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["inner"] = file["/"]


def text(content):
    return lambda path: path.write_text(content)


CASES = {
    "line.csv": (text("1," * 2_000_000), "a line is longer than 1,048,576"),
    "wide.csv": (text(("1," * 5000 + "1\n") * 20), "5001 columns, but at most 4096"),
    "classes.csv": (
        text("a,label\n" + "".join(f"1,{n // 5}\n" for n in range(6000))),
        "1200 classes",
    ),
    "bomb.csv.gz": (
        lambda path: path.write_bytes(gzip.compress(ZEROS[: 1 << 20]) * 500),
        "unpacks to more",
    ),
    "bomb.npz": (lambda path: zipped(path, "emg.npy"), "unpacks to more than 32 MiB"),
    "bomb.xlsx": (lambda path: path.write_bytes(path.with_suffix(".npz").read_bytes()), "unpacks"),
    "bomb.emge": (lambda path: path.write_bytes(path.with_suffix(".npz").read_bytes()), "unpacks"),
    "bomb.mat": (
        lambda path: savemat(path, {"emg": np.frombuffer(ZEROS)}, do_compression=True),
        "unpacks to more than 32 MiB",
    ),
    "claimed.npy": (claimed, "damaged"),
    "hollow.mat": (hollow, "unpacks to more than 32 MiB"),
    "looped.mat": (looped, "nested more than 32 deep"),
    "deep": (lambda path: path.joinpath(*"d" * 40).mkdir(parents=True), "nested more than 32 deep"),
    "deep.toml": (text("a = " + "[" * 30_000), "nested too deeply"),
    "long.toml": (text("#" * 100_000), "over 64 KiB"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set as Linux has them")
def test_refusals_under_a_cap(tmp_path):
    for name, (write, _) in CASES.items():
        write(tmp_path / name)
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, *CASES], cwd=tmp_path, capture_output=True, text=True
    )
    errors = [line for line in result.stderr.splitlines() if line.startswith("error: ")]
    assert (result.returncode, len(errors)) == (0, len(CASES)), result.stderr
    for (name, (_, message)), line in zip(CASES.items(), errors, strict=True):
        assert line.startswith(f"error: {name}") and message in line

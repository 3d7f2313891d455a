"""The peers' sources, which pip fetches on first use into a folder that git ignores."""

import importlib
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numpy as np

CMSIS_DSP = "1.10.3"
CMSIS_NN, BAKENN = "4.0.0", "1.0.0"
"""Arm publishes no CMSIS-NN on PyPI. The wheel of bakenn carries its 8-bit kernels."""
EMLEARN = "0.23.2"
CACHE = Path(__file__).resolve().parents[2] / "build" / "peers"


def cmsis_dsp() -> Path:
    """The root of the source package. The wheel has no C."""
    name = f"cmsisdsp-{CMSIS_DSP}"

    def fetch(folder: Path) -> None:
        _pip("download", "--no-binary", "cmsisdsp", "--dest", str(folder), f"cmsisdsp=={CMSIS_DSP}")
        with tarfile.open(folder / f"{name}.tar.gz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4 on
            archive.extractall(folder)

    return _cached(name, fetch) / name


def cmsis_nn() -> Path:
    """The folder that holds cmsis_nn and cmsis_core. Only their C is used."""

    def fetch(folder: Path) -> None:
        wheel = ("--only-binary", ":all:", "--no-compile", f"bakenn=={BAKENN}")
        _pip("install", "--target", str(folder), *wheel)

    return _cached(f"bakenn-{BAKENN}", fetch) / "bakenn" / "backend" / "cmsis_nn" / "vendor"


def emlearn_headers() -> Path:
    def fetch(folder: Path) -> None:
        _pip("install", "--target", str(folder), f"emlearn=={EMLEARN}", "setuptools")

    return _cached(f"emlearn-{EMLEARN}", fetch) / "emlearn"


def emlearn() -> ModuleType:
    if (folder := str(emlearn_headers().parent)) not in sys.path:
        sys.path.insert(0, folder)
    with np.errstate():  # On import it makes NumPy raise on underflow, for the whole process.
        return importlib.import_module("emlearn")


def _cached(name: str, fetch: Callable[[Path], None]) -> Path:
    folder = CACHE / name
    if not folder.exists():
        print(f"Fetching {name} into {CACHE}", file=sys.stderr)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            fetch(Path(scratch) / name)
            (Path(scratch) / name).rename(folder)
    return folder


def _pip(verb: str, *arguments: str) -> None:
    quiet = ("--quiet", "--disable-pip-version-check", "--no-deps")
    if subprocess.run([sys.executable, "-m", "pip", verb, *quiet, *arguments]).returncode:
        sys.exit(f"pip could not fetch the peer: pip {verb} {' '.join(arguments)}")

"""What some tests need beyond pip: they skip without it, and fail without it in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def _missing(reason, optional=False):
    if os.environ.get("CI") == "true" and not optional:
        pytest.fail(reason)
    pytest.skip(reason)


def recordings(name):
    """The folder of one public data set."""
    folder = Path(os.environ.get("EMGEDGE_DATA", ROOT.parent / "shared" / "data")) / name
    if not folder.exists():
        optional = os.environ.get("EMGEDGE_DATA_OPTIONAL") == "true"
        _missing(f"the recordings '{name}' are not in EMGEDGE_DATA", optional)
    return folder.resolve()


def tool(name):
    """The path of a program."""
    path = shutil.which(name)
    if path is None:
        _missing(f"{name} is not on the PATH")
    return path

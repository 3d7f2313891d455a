"""From an integer program to firmware, and the evidence that the two compute the same.

The emulator, the ELF reader and the compiler are imported only when a verb needs them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.targets.reports import BuildReport, Check, Footprint, Mismatch, VerifyReport

if TYPE_CHECKING:
    from emgedge.compiler import Model
    from emgedge.data.recording import Dataset

__all__ = [
    "BuildReport",
    "Check",
    "Footprint",
    "Mismatch",
    "VerifyReport",
    "build_capture",
    "build_firmware",
    "check_build",
    "verify",
]


def check_build(options: BuildOptions, directory: Path) -> None:
    """Refuse a bad board, name, compiler or output folder, before any time is spent on training."""
    from emgedge.targets import building

    building.check(options, directory)


def build_firmware(
    model: Model,
    options: BuildOptions,
    directory: Path,
    dataset: Dataset | None = None,
    extra: Mapping[str, Any] | None = None,
    page: Callable[[Mapping[str, Any]], str] | None = None,
) -> BuildReport:
    """Build, measure and check on the host; only then replace the build in `directory`.

    An excerpt of `dataset` is kept for `verify`; `extra` is JSON data for report.json, and
    `page` makes report.html from that.
    Raises `CheckFailed` if the host check fails, and `EmgedgeError` if the model does not fit.
    """
    from emgedge.targets import building

    return building.build(model, options, directory, dataset, extra or {}, page)


def build_capture(
    options: BuildOptions, rate: float | None, directory: Path, channels: int | None = None
) -> dict[str, Any]:
    """Build the image that streams raw frames: by default of `options.pins`, at 1,000 Hz.

    Returns its report.json, which has `capture`, `channels`, `rate`, `baud` and `live`.
    """
    from emgedge.targets import capture

    return capture.build(options, rate, directory, channels)


def verify(directory: Path, dataset: Dataset | None, options: VerifyOptions) -> VerifyReport:
    """Compare the build in `directory` with the NumPy reference, stage by stage.

    Without `dataset`, the build's own excerpt is used. A failed check is reported, not raised.
    """
    from emgedge.targets import verifying

    return verifying.verify(directory, dataset, options)

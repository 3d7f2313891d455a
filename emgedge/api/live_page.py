"""Serves the live page for a source, as `monitor --web`, `record --web` and `demo` do."""

import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.head import Head
from emgedge.options.config import PathLike, resolve
from emgedge.options.training import CLASSIFIER_ONLY
from emgedge.targets.recording import Archive, Schedule
from emgedge.targets.recording.source import Source
from emgedge.web.feed import prepare
from emgedge.web.page import LivePage

_USUAL_SCHEDULE = Schedule(4, 3.0, 3.0)


def announce(url: str) -> None:
    """Print the address. At a terminal on a desktop, also open it."""
    print(f"The live page is at {url}\nPress Ctrl-C to stop.", file=sys.stderr, flush=True)
    desktop = sys.platform in ("darwin", "win32") or {"DISPLAY", "WAYLAND_DISPLAY"} & {*os.environ}
    if desktop and sys.stderr.isatty():
        # Some launchers return only when the browser closes.
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


def serve_page(
    source: Source,
    model: Model | None = None,
    head: Head | None = None,
    *,
    archive: Archive | None = None,
    schedule: Schedule = _USUAL_SCHEDULE,
    config: PathLike | None = None,
    training: Mapping[str, Any] | None = None,
    notice: str = "",
    ready: Callable[[str], None] = announce,
) -> dict[str, Any]:
    """Serve until Ctrl-C, or until the page says to quit. If the source fails, the page stays.

    Returns the source's `failure` if there was one, the `frames` read, `lost_frames`, `restarts`
    and the last `test`. With an archive it adds what `record` returns, and the new `models`.

    Args:
        head: The classes or outputs of a board whose model is not at hand.
        archive: Where the page may record, and train on.
        training: Keywords for `train`, which override the keys of `config`.
        notice: A sentence that the page always shows.
        ready: Called with the page's address once the server listens.
    """

    def train(recorded: Archive, output: Path) -> tuple[Model, dict[str, Any]]:
        from emgedge.api.train import train_with_advice  # imports scikit-learn

        options = dict(training or {})
        if recorded.targets:
            options = {key: value for key, value in options.items() if key not in CLASSIFIER_ONLY}
            options["target"] = ",".join(recorded.targets)
        return train_with_advice(recorded.folder, output, config=config, **options)

    pictures = archive.folder if archive else resolve({}, config).data or Path("recordings")
    page = LivePage(source, prepare(source, model, head), pictures, notice)
    if archive is not None:
        page.allow_recording(archive, schedule, train)
    page.run(ready)
    report = {name: getattr(page.feed, name) for name in ("frames", "lost_frames", "restarts")}
    if page.recorder is not None:
        report |= page.recorder.session.report() | {"models": page.recorder.models}
    return report | {"failure": page.failure, "test": page.test and page.test.result()}


def monitor_page(source: PathLike | Model | None = None, **link: Any) -> dict[str, Any]:
    """What `monitor --web` does. `link` has the keywords of `monitor` that choose the source."""
    from emgedge.api.monitor import open_monitored

    with open_monitored(source, loop=True, **link) as (opened, model, head):
        return unless_failed(serve_page(opened, model, head, config=link.get("config")))


def unless_failed(report: dict[str, Any]) -> dict[str, Any]:
    """A report of `serve_page`, or the error if its source failed."""
    if failure := report.pop("failure"):
        raise EmgedgeError(failure)
    return report

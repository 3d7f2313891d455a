"""The files that the server may send. A request only picks from these; it never forms a path."""

import importlib.util
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from emgedge.data.wording import folded
from emgedge.resources import TEMPLATES
from emgedge.targets.recording.archive import stem_of

LIBRARIES = {name: ("uplot", f"static/{name}") for name in ("uPlot.iife.js", "uPlot.min.css")}
"""By its name under /library/, an installed package and a file within it."""

TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
}
_PICTURES = (".png", ".jpg", ".jpeg")


def page_files() -> dict[str, Path]:
    """By the path in their URL."""
    folder = TEMPLATES / "web"
    files = {f"/static/{path.name}": path for path in folder.glob("*") if path.suffix in TYPES}
    for name, (package, inner) in LIBRARIES.items():
        spec = importlib.util.find_spec(package)  # The package itself is not imported.
        if spec and spec.origin:
            files[f"/library/{name}"] = Path(spec.origin).parent / inner
    return files | {"/": folder / "index.html"}


def find_pictures(folder: Path | None, labels: Iterable[str]) -> dict[str, Path]:
    """For each label that has one, LABEL.png or LABEL.jpg in `folder` or its `pictures`."""
    found: dict[str, Path] = {}
    for place in (folder, folder / "pictures") if folder else ():
        with suppress(OSError):
            for path in sorted(place.iterdir()):
                if path.suffix.lower() in _PICTURES and path.is_file():
                    found[folded(path.stem)] = path
    stems = {label: folded(stem_of(label)) for label in labels}
    return {label: found[stem] for label, stem in stems.items() if stem in found}

"""What an optional part of the live firmware adds to an image."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Extension:
    sources: tuple[str, ...] = ()
    """File names in boards/common."""
    defines: Mapping[str, object] = field(default_factory=dict)
    report: Mapping[str, Any] = field(default_factory=dict)
    """Keys for the `live` entry of report.json."""
    rows: Mapping[str, str] = field(default_factory=dict)
    """Rows for the summary that `build` prints."""

"""The hand-written kernels, joined into one text."""

import re
from collections.abc import Iterable

from emgedge.resources import C_RUNTIME

RUNTIME_VERSION = 1
"""The EMG_RUNTIME_VERSION that the generated code is written for."""

_INCLUDE = re.compile(r'^#include "([\w/]+\.h)"\n', re.MULTILINE)


def amalgamate(files: Iterable[str]) -> str:
    """These files of the runtime and the headers that they include, each once, headers first."""
    parts: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in parts:
            text = (C_RUNTIME / name).read_text(encoding="utf-8")
            for header in _INCLUDE.findall(text):
                add(header)
            parts[name] = f"/* ---- {name} ---- */\n\n{_INCLUDE.sub('', text)}"

    for name in files:
        add(name)
    return "\n".join(parts.values())

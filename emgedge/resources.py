"""Where the C runtime, the templates and the boards lie, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_resources" if (_PACKAGE / "_resources").is_dir() else _PACKAGE.parent

BOARDS = _ROOT / "boards"
C_RUNTIME = _ROOT / "c_runtime"
TEMPLATES = _ROOT / "templates"

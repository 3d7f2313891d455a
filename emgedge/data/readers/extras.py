"""Imports the packages that only some formats need."""

import importlib
from pathlib import Path
from types import ModuleType

from emgedge.errors import EmgedgeError


def require(module: str, extra: str, path: Path) -> ModuleType:
    """The module that reading `path` needs, or an error that names the extra to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EmgedgeError(
            f"{path}: reading this file needs the package {module}. "
            f"Run: pip install 'emgedge[{extra}]'"
        ) from error

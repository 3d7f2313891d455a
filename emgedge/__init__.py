"""A compiler from labelled EMG recordings to verified, integer-only Cortex-M firmware.

Each verb is a command of the same name, and takes that command's flags as keywords:

    model = emgedge.train("recordings", rate=1000, model="lda", where="set=train")
    emgedge.evaluate(model, "recordings", where="set=test")["accuracy"]
    emgedge.build(model, board="stm32")
"""

import importlib
from typing import TYPE_CHECKING, Any

from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.version import VERSION

if TYPE_CHECKING:
    from emgedge.api.adapt import adapt
    from emgedge.api.boards import boards
    from emgedge.api.build import build
    from emgedge.api.compare import compare
    from emgedge.api.doctor import doctor
    from emgedge.api.evaluate import evaluate
    from emgedge.api.export import export
    from emgedge.api.flash import flash
    from emgedge.api.import_ import import_
    from emgedge.api.init import init
    from emgedge.api.inspect import inspect
    from emgedge.api.monitor import monitor
    from emgedge.api.predict import predict
    from emgedge.api.record import record
    from emgedge.api.train import train
    from emgedge.api.vectors import vectors
    from emgedge.api.verify import verify
    from emgedge.compiler import Model, load_model, save_model

__version__ = VERSION
__all__ = [
    "CheckFailed",
    "EmgedgeError",
    "Model",
    "adapt",
    "boards",
    "build",
    "compare",
    "doctor",
    "evaluate",
    "export",
    "flash",
    "import_",
    "init",
    "inspect",
    "load_model",
    "monitor",
    "predict",
    "record",
    "save_model",
    "train",
    "vectors",
    "verify",
]

_HOMES = dict.fromkeys(("Model", "load_model", "save_model"), "emgedge.compiler")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use: NumPy and scikit-learn take longer than `--help` may."""
        if name in ("data", "models"):
            return importlib.import_module(f"emgedge.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'emgedge' has no attribute '{name}'")
        return getattr(importlib.import_module(_HOMES.get(name, f"emgedge.api.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

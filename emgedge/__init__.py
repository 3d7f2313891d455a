"""A compiler from labelled EMG recordings to verified, integer-only Cortex-M firmware.

Each verb is a command of the same name, and takes that command's flags as keywords:

    model = emgedge.train("recordings", rate=1000, model="lda", where="set=train")
    emgedge.evaluate(model, "recordings", where="set=test")["accuracy"]
    emgedge.build(model, board="stm32")

`help(emgedge.train)` lists every keyword of a verb with its type, default and meaning.
"""

import importlib
from typing import TYPE_CHECKING, Any

from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.version import VERSION

if TYPE_CHECKING:
    from emgedge import data as data
    from emgedge import models as models
    from emgedge.api.signatures import (
        adapt,
        boards,
        build,
        compare,
        demo,
        doctor,
        evaluate,
        export,
        flash,
        import_,
        init,
        inspect,
        monitor,
        predict,
        recalibrate,
        record,
        train,
        vectors,
        verify,
    )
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
    "demo",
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
    "recalibrate",
    "record",
    "save_model",
    "train",
    "vectors",
    "verify",
]

_HOMES = dict.fromkeys(("Model", "load_model", "save_model"), "emgedge.compiler")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use, so that `--help` does not wait for NumPy and scikit-learn."""
        if name in ("data", "models"):
            return importlib.import_module(f"emgedge.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'emgedge' has no attribute '{name}'")
        return getattr(importlib.import_module(_HOMES.get(name, f"emgedge.api.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

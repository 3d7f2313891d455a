"""Runs ezc3d in a process of its own, since a damaged file can crash it or keep it busy.

It is run as a script, so that it starts without importing the rest of the package.
"""

import importlib
import sys

import numpy as np

_PARAMETERS = {
    "ANALOG": ("RATE", "LABELS", "UNITS", "DESCRIPTIONS"),
    "FORCE_PLATFORM": ("USED", "CHANNEL"),
}


def convert(source: str, target: str) -> None:
    """Save the analog channels and the parameters that describe them as an .npz file."""
    content = importlib.import_module("ezc3d").c3d(source)
    groups, arrays = dict(content["parameters"]), {"signals": content["data"]["analogs"][0]}
    for group, keys in _PARAMETERS.items():
        found = groups.get(group, {})
        for key in keys:  # after the 255th, values go on in LABELS2
            parts = (found[name]["value"] for name in (key, f"{key}2") if name in found)
            arrays[key] = np.array([value for part in parts for value in np.ravel(part).tolist()])
    np.savez(target, **arrays)


if __name__ == "__main__":
    convert(*sys.argv[1:])

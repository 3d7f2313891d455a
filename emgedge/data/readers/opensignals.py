"""Text files of OpenSignals, from BITalino and biosignalsplux devices.

The second line is a JSON object with an entry for each device. The devices' columns stand side by
side, and each device's last columns are its sensors.
"""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from emgedge.data.readers import delimited
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.table import Table
from emgedge.errors import EmgedgeError

_LARGEST_MILLIVOLTS = 10
"""Older versions do not say whether they have converted the counts."""


def read(text: Text, head: list[str]) -> Table | None:
    if not any(line.startswith("#") and "OpenSignals" in line for line in head[:5]):
        return None
    try:
        line = next(line for line in head if line.startswith("#") and "{" in line)
        header, _ = json.JSONDecoder().raw_decode(line[line.index("{") :])
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        (rate,) = {float(device["sampling rate"]) for device in devices}
        described = [
            (name if len(devices) == 1 else f"device {number}: {name}", sensor)
            for number, device in enumerate(devices, 1)
            for name, sensor in _columns(device)
        ]
        if not 0 < rate < math.inf:
            raise ValueError(rate)
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError) as e:
        raise EmgedgeError(
            f"{text.name}: the OpenSignals header is damaged, or its devices differ in rate. "
            "Export the recording again."
        ) from e
    table = delimited.read(text, head, described=True)
    if len(table.columns) != len(described):
        raise EmgedgeError(
            f"{table.place(0)}: {len(table.columns)} values, but the OpenSignals header lists "
            f"{len(described)} columns. Export the recording again."
        )
    in_counts = not any(device.get("convertedValues") for device in devices)
    for column, (_, sensor) in zip(table.columns, described, strict=True):
        large = column.values[np.abs(column.values) > _LARGEST_MILLIVOLTS]
        if in_counts and "EMG" in sensor and np.any(large != np.rint(large)):
            raise EmgedgeError(
                f"{text.name}: {table.title(column)} should hold counts, but has fractions. "
                "Export the file without thousands separators."
            )
    # RAW is what a port is called until the user says what is plugged into it.
    wanted = "EMG" if any("EMG" in sensor for _, sensor in described) else "RAW"
    columns = (
        replace(column, name=name, auxiliary=wanted not in sensor)
        for column, (name, sensor) in zip(table.columns, described, strict=True)
    )
    note = "the header names no EMG sensor, so the RAW inputs are taken. --channels picks others."
    notes = (note,) if wanted == "RAW" else ()
    return replace(table, columns=tuple(columns), rate=rate, notes=table.notes + notes)


def _columns(device: dict[str, Any]) -> list[tuple[str, str]]:
    """The name of each column, and its sensor if it has one."""
    names = [str(name) for name in device["column"]]
    sensors = [str(s).upper() for s in device.get("sensor") or ["RAW"] * len(device["label"])]
    return list(zip(names, [""] * (len(names) - len(sensors)) + sensors, strict=True))

"""Edge Impulse's JSON samples, in its data acquisition format."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.data.readers.array_tables import column
from emgedge.data.readers.decoding import library_errors
from emgedge.data.readers.edge_impulse_export import described
from emgedge.data.readers.json_arrays import Converter
from emgedge.data.readers.roles import is_other_unit
from emgedge.data.readers.table import Table
from emgedge.data.wording import clean
from emgedge.errors import EmgedgeError


def is_sample(content: Any) -> bool:
    payload = content.get("payload") if isinstance(content, dict) else None
    return isinstance(payload, dict) and {"sensors", "values"} <= payload.keys()


def table(path: Path, payload: dict[str, Any], converter: Converter) -> Table:
    """Labelled by `info.labels`, or else by the start of a name such as `fist.3k2f.json`."""
    advice = "needs 'interval_ms', 'sensors' with names, and 'values'. Export it again."
    with library_errors(path, f"an Edge Impulse sample {advice}"):
        sensors, rate = payload["sensors"], 1000 / float(payload["interval_ms"])
        if not sensors or not 0 < rate < math.inf:
            raise ValueError("no sensor or no rate")
        rows = [row if isinstance(row, list) else [row] for row in payload["values"]]
        for index, row in enumerate(rows):
            if len(row) != len(sensors):
                raise EmgedgeError(
                    f"{path}: row {index} has {len(row)} values for {len(sensors)} sensors. Fix "
                    "or remove the row."
                )
        columns = []
        for index, sensor in enumerate(sensors):
            one = column(
                clean(sensor["name"]) or None, converter.vector([row[index] for row in rows])
            )
            unit = str(sensor.get("units") or "")
            columns.append(replace(one, auxiliary=is_other_unit(unit), unit=unit or None))
    label, *rest = path.name.removesuffix(".gz").split(".")
    fields = {"label": label} if len(rest) > 1 else {}
    return described(path, Table(str(path), tuple(columns), rate, fields))

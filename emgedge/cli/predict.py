import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import emgedge
from emgedge.cli.flags import Command, Json, ModelFile
from emgedge.cli.output import print_json
from emgedge.options.data import DataOptions
from emgedge.text import write_row

Recording = Annotated[
    Path, typer.Argument(metavar="RECORDING", help="A file or folder; it needs no labels.")
]
_FRACTION = "{:.5f}"
"""Five places tell all Q15 values apart."""


def predict(file: ModelFile, recording: Recording, json: Json = False, **options: Any) -> None:
    """Print the decisions that the chip would make, as CSV."""
    result = emgedge.predict(file, recording, **options)
    if json:
        print_json(result)
        return
    columns = _outputs(result) if "outputs" in result else _classes(result)
    if len(set(result["recording"])) > 1:
        columns["recording"] = result["recording"]
    columns |= {name: result[name] for name in ("reason", "channel")}
    columns["turn"] = map("{:.3f}".format, result["turn"])
    if "active" in result:
        columns |= {name: result[name] for name in ("active", "started", "ended")}
    write_row(sys.stdout, columns)
    for row in zip(*columns.values(), strict=True):
        write_row(sys.stdout, row)


def _classes(result: dict[str, Any]) -> dict[str, Any]:
    fractions = {name: result[name] for name in ("confidence", "level")} | {
        f"p_{label}": values
        for label, values in zip(result["labels"], result["probabilities"].T, strict=True)
    }
    return {name: result[name] for name in ("sample", "label")} | {
        name: map(_FRACTION.format, values) for name, values in fractions.items()
    }


def _outputs(result: dict[str, Any]) -> dict[str, Any]:
    """An output that is named like another column gets a prefix."""
    columns = {"sample": result["sample"], "valid": result["valid"].astype(int)}
    for name, values in zip(result["outputs"], result["values"].T, strict=True):
        columns[f"output_{name}" if name in result else name] = map("{:.9g}".format, values)
    return columns | {"level": map(_FRACTION.format, result["level"])}


command = Command(predict, (DataOptions,), examples=("predict hand.emge new.csv > decisions.csv",))

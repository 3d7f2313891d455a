import dataclasses
import json
import os
from pathlib import Path
from typing import Any

from emgedge.api.inputs import reading_options
from emgedge.api.inspect import inspect
from emgedge.api.verb import verb
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.options.build import BuildOptions
from emgedge.options.config import CONFIG_NAME, PathLike, fields_of, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions

_REST_LABELS = ("rest", "relax", "neutral", "idle")


@verb(DataOptions)
def init(
    data: PathLike,
    output: PathLike = CONFIG_NAME,
    *,
    force: bool = False,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Write a commented configuration file for a set of recordings.

    The file sets only how the recordings are read. Suggestions for training are commented out.
    Returns the same as `inspect`, and the `output` path.

    Args:
        data: A file or folder of recordings.
        output: The .toml file to write.
        force: Replace the file if it exists.
    """
    path = Path(output)
    if path.suffix.lower() != ".toml":
        raise EmgedgeError(f"{path}: -o must name a file that ends in .toml.")
    if path.exists() and not force:
        raise EmgedgeError(f"{path}: exists already. Edit it, or add --force to replace it.")
    if config is not None and Path(config).resolve() == path.resolve():
        config = None  # Ignore the file that is being replaced.
    reading = reading_options(data, resolve(options, config, DataOptions))
    found = inspect(data, config=config, **options)
    if reading.events is not None:
        reading = dataclasses.replace(reading, events=_relative(reading.events, path))
    lines = [
        "# Options for emgedge. Each key is also a flag, and a flag overrides its key.",
        "# A key that is commented out is a suggestion, and not always the default.",
        *_findings(found),
        "",
        f"data = {_toml(_relative(data, path))}  # relative to this file",
        *_section("Reading", DataOptions, dataclasses.asdict(reading), _reading_hints(found)),
        *_section("Training", TrainOptions, {}, _training_hints(found)),
        *_section("Building", BuildOptions, {}, _building_hints(found)),
    ]
    write_atomically(path, "\n".join(lines) + "\n")
    return found | {"output": str(path)}


def _relative(target: PathLike, config: Path) -> str:
    absolute = Path(target).expanduser().resolve()
    try:
        return Path(os.path.relpath(absolute, config.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return absolute.as_posix()


def _findings(found: dict[str, Any]) -> list[str]:
    left = (c for c in found["columns"] if c["channel"] is None)
    faults = (row for row in found["health"] if row["problems"])
    facts = {
        "Recordings": f"{found['recordings']}, {found['seconds']:.1f} s at {found['rate']:g} Hz",
        "Signal": "an envelope, for which the defaults are adapted" if found["envelope"] else "",
        "Channels": listing(found["channel_names"]),
        "Left out": listing(f"{c['name'] or c['number']} ({c['holds']})" for c in left),
        "Classes": listing(f"{c['label']} ({c['seconds']:.1f} s)" for c in found["classes"]),
        "Targets": listing(target["name"] for target in found["targets"]),
        "Health": listing(f"{r['channel']} ({', '.join(r['problems'])})" for r in faults),
        "Duplicates": listing(" = ".join(names) for names in found["duplicates"]),
    }
    return [
        "#",
        *(f"# {name + ':':<12}{_toml(text)[1:-1]}" for name, text in facts.items() if text),
    ]


def _reading_hints(found: dict[str, Any]) -> dict[str, Any]:
    taken = (str(c["number"]) for c in found["columns"] if c["channel"] is not None)
    hints = {"rate": found["rate"], "channels": ",".join(taken)}
    if not found["targets"]:
        hints["trim"] = 300
    for name, values in found["fields"].items():
        if name != "label" and len(values) > 1:
            hints.setdefault("where", (f"{name}={values[0]}",))
    return hints


def _training_hints(found: dict[str, Any]) -> dict[str, Any]:
    hints: dict[str, Any] = {"model": TrainOptions.model, "window": 500, "vote": 5}
    if found["targets"]:
        hints = {"model": "mlp", "window": 500, "smooth": 200, "dead_band": 0.05}
    if resting := [label for label in found["labels"] if label.lower() in _REST_LABELS]:
        hints["rest"] = resting[0]
    if mains := [row["mains"] for row in found["health"] if row["mains"]]:
        hints["notch"] = max(set(mains), key=mains.count)
    if flat := [str(n) for n, row in enumerate(found["health"]) if not row["rms"]]:
        hints["drop_channels"] = ",".join(flat)
    return hints


def _building_hints(found: dict[str, Any]) -> dict[str, Any]:
    poses = dict(zip(found["labels"], ([1000, 1000], [2000, 2000]), strict=False))
    servos = {"D7": [1000, 2000], "D8": [1000, 2000]}
    return {"board": BuildOptions.board, "servos": servos} | ({"poses": poses} if poses else {})


def _section(title: str, group: type, values: dict[str, Any], hints: dict[str, Any]) -> list[str]:
    lines = ["", f"# --- {title} ---"]
    for name, field in fields_of(group).items():
        if values.get(name) not in (None, ()):
            lines += ["", f"# {field.metadata['help']}", f"{name} = {_toml(values[name])}"]
        elif name in hints:
            lines += ["", f"# {field.metadata['help']}", f"# {name} = {_toml(hints[name])}"]
    return lines


def _toml(value: Any) -> str:
    """Format a value as TOML, which spells strings, numbers and lists as JSON does."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.encode(errors="replace").decode()

"""Recordings, models and builds, from whatever the caller of a verb has."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from emgedge.data import Dataset, load
from emgedge.errors import EmgedgeError
from emgedge.files import check_folder
from emgedge.options.build import BuildOptions
from emgedge.options.config import CONFIG_NAME, PathLike, Settings, fields_of, resolve
from emgedge.options.data import DataOptions

if TYPE_CHECKING:
    from emgedge.compiler import Model

logger = logging.getLogger(__name__)

MODEL_SUFFIX = ".emge"

Data = PathLike | Dataset


def is_model_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == MODEL_SUFFIX


def check_model_output(output: PathLike | None) -> None:
    """Before the time is spent on training."""
    if output is None:
        return
    if not is_model_file(output) or Path(output).is_dir():
        raise EmgedgeError(f"{output}: -o must name a file that ends in {MODEL_SUFFIX}.")
    check_folder(Path(output).parent)


def read_data(
    data: Data | None, settings: Settings, *, labelled: bool = True, rate: float | None = None
) -> Dataset:
    """`data`, or else the configuration's. `rate` serves if neither files nor options give one."""
    if isinstance(data, Dataset):
        refuse_flags(settings, "a data set that is already in memory", DataOptions)
        return data
    path = settings.data if data is None else data
    if path is None:
        raise EmgedgeError(
            f'no recordings given. Name a file or folder, or put data = "..." in {CONFIG_NAME}.'
        )
    if is_model_file(path):
        raise EmgedgeError(f"{path}: this is a model. Name a file or folder of recordings here.")
    options = reading_options(path, settings)
    if not labelled and Path(path).is_file():  # The configuration's filters are not about it.
        options = replace(options, where=settings.given.get("where", ()))
    return load(path, options, labelled=labelled, default_rate=rate)


def read_data_for(
    model: Model, data: Data | None, settings: Settings, *, labelled: bool = True
) -> Dataset:
    """Recordings to run `model` on: in its order of channels, and refused if they do not fit."""
    from emgedge.compiler.compatibility import conform

    return conform(model, read_data(data, settings, labelled=labelled, rate=model.rate))


def reading_options(data: PathLike, settings: Settings) -> DataOptions:
    """How to read `data`. A folder that the configuration does not name may bring its own."""
    path, stored = Path(data).expanduser(), dict(settings.stored)
    if settings.data is not None:
        if settings.data.resolve() == path.resolve():
            return settings.options(DataOptions)
        stored.pop("events", None)  # those are the times of another recording
    if (file := path / CONFIG_NAME).is_file():
        own = resolve({}, file).stored
        keys = {name: own[name] for name in fields_of(DataOptions) if name in own}
        if news := [n for n in keys if n not in settings.given and keys[n] != stored.get(n)]:
            logger.info("%s gives %s.", file, ", ".join(news))
        stored |= keys
    return replace(settings, stored=stored).options(DataOptions)


def read_model(model: PathLike | Model) -> Model:
    from emgedge.compiler import Model, load_model  # too heavy for `inspect`

    return model if isinstance(model, Model) else load_model(Path(model))


def build_directory(directory: PathLike | None, settings: Settings) -> Path:
    """`directory`, or else build/BOARD."""
    if directory is not None:
        return Path(directory)
    return Path("build", Path(settings.options(BuildOptions).board).resolve().name)


def refuse_flags(settings: Settings, subject: str, *groups: type, advice: str = "") -> None:
    """Flags that would have no effect are an error. Keys are not: they serve many commands."""
    if flags := settings.given_flags(*groups):
        them = "it" if len(flags) == 1 else "them"
        raise EmgedgeError(
            f"{', '.join(flags)} cannot apply to {subject}. Leave {them} out{advice}."
        )

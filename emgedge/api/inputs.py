"""Recordings, models and builds, from whatever the caller of a verb has."""

from __future__ import annotations

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from emgedge.data import Dataset
from emgedge.data.loading import load
from emgedge.data.readers import READERS, split_suffix
from emgedge.errors import EmgedgeError
from emgedge.files import check_folder, in_the_way
from emgedge.options.build import BuildOptions
from emgedge.options.config import CONFIG_NAME, PathLike, Settings, fields_of, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import SOUGHT, TrainOptions
from emgedge.targets import folder

if TYPE_CHECKING:
    from emgedge.compiler import Model

logger = logging.getLogger(__name__)

MODEL_SUFFIX = ".emge"
_ZIP_START = b"PK\x03\x04"

Data = PathLike | Dataset


def is_model_file(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == MODEL_SUFFIX


def is_model(source: object) -> TypeGuard[PathLike | Model]:
    """A model, its file, or a build that holds one; and so no recordings."""
    from emgedge.compiler import Model

    return isinstance(source, Model) or is_model_file(source) or _is_build(source)


def _is_build(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and all(
        Path(path, name).is_file() for name in (folder.MODEL, folder.REPORT)
    )


def check_model_output(output: PathLike | None) -> None:
    """Before the time is spent on training. An earlier model may be replaced, and nothing else."""
    if output is None:
        return
    path = Path(output)
    if not is_model_file(path) or path.is_dir():
        raise EmgedgeError(f"{output}: -o must name a file that ends in {MODEL_SUFFIX}.")
    check_folder(path.parent)
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(len(_ZIP_START))
        if not _ZIP_START.startswith(start):  # A model that was cut short still starts so.
            raise in_the_way(path, "it is no model")
        if not os.access(path, os.W_OK):
            raise in_the_way(path, "it is read-only")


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
    if not isinstance(path, str | os.PathLike):
        raise EmgedgeError(
            f"recordings cannot be given as {type(path).__name__}. Give a path, or make a Dataset "
            "with emgedge.data.from_arrays()."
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
    """From its file, or from a build."""
    from emgedge.compiler import Model, load_model  # too heavy for `inspect`

    if isinstance(model, Model):
        return model
    advice = f"Give a FILE{MODEL_SUFFIX} or a build first, and the recordings after it."
    if not isinstance(model, str | os.PathLike):
        raise EmgedgeError(f"a model cannot be given as {type(model).__name__}. {advice}")
    path = Path(model, folder.MODEL) if _is_build(model) else Path(model)
    if path.is_dir() or (path.exists() and split_suffix(path)[1] in READERS):
        raise EmgedgeError(f"{path}: this is no model. {advice}")
    return load_model(path)


def warn_of_other_keys(model: Model, settings: Settings) -> None:
    """Someone who changes a key of training and then builds a trained model expects it to count."""
    from emgedge.models.registry import AUTO

    wanted, own = settings.options(TrainOptions), model.options
    sought = SOUGHT if wanted.model == AUTO else ()
    keys = (name for name in fields_of(TrainOptions) if name in settings.stored.keys() - sought)
    if differing := [name for name in keys if getattr(wanted, name) != getattr(own, name)]:
        logger.warning(
            "the model was trained with other values of %s than the configuration has, and keeps "
            "its own. To change them, build from the recordings.",
            ", ".join(differing),
        )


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

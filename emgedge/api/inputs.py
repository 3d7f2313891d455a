"""Turns the arguments of a verb into recordings, models and build folders."""

from __future__ import annotations

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from emgedge.data import Dataset
from emgedge.data.loading import load
from emgedge.data.loading.discovery import holds_recordings
from emgedge.data.readers import READERS, split_suffix
from emgedge.errors import EmgedgeError
from emgedge.files import check_folder, in_the_way
from emgedge.options.build import BuildOptions
from emgedge.options.config import CONFIG_NAME, PathLike, Settings, fields_of, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import SEARCHED, TrainOptions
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
    """Whether `source` is a model, a model file or a build, rather than recordings."""
    from emgedge.compiler import Model

    return isinstance(source, Model) or is_model_file(source) or _is_build(source)


def _is_build(path: object) -> bool:
    """A folder that also holds recordings stands for those, so that a build trains on them."""
    if not isinstance(path, str | os.PathLike):
        return False
    if not all(Path(path, name).is_file() for name in (folder.MODEL, folder.REPORT)):
        return False
    if recordings := holds_recordings(Path(path)):
        logger.info(
            "%s holds recordings beside a build, so the recordings are used. For the model, "
            "give %s.",
            *(path, Path(path, folder.MODEL)),
        )
    return not recordings


def check_model_output(output: PathLike | None) -> None:
    """Check the output path before training starts. Only a model file may be replaced."""
    if output is None:
        return
    path = Path(output)
    if not is_model_file(path) or path.is_dir():
        raise EmgedgeError(f"{output}: -o must name a file that ends in {MODEL_SUFFIX}.")
    check_folder(path.parent)
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(len(_ZIP_START))
        if not _ZIP_START.startswith(start):  # A truncated model file also passes.
            raise in_the_way(path, "it is not a model")
        if not os.access(path, os.W_OK):
            raise in_the_way(path, "it is read-only")


def read_data(
    data: Data | None, settings: Settings, *, labelled: bool = True, rate: float | None = None
) -> Dataset:
    """Read `data`, or else the configured recordings. `rate` is the fallback sampling rate."""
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
    if not labelled and Path(path).is_file():  # Ignore the configured `where` for one file.
        options = replace(options, where=settings.given.get("where", ()))
    return load(path, options, labelled=labelled, default_rate=rate)


def read_data_for(
    model: Model, data: Data | None, settings: Settings, *, labelled: bool = True
) -> Dataset:
    """Read recordings in the channel order of `model`. Raise if they do not suit the model."""
    from emgedge.compiler.compatibility import conform, with_targets_of

    dataset = conform(model, read_data_like(model, data, settings, labelled=labelled))
    return with_targets_of(model.head, dataset) if labelled else dataset


def read_data_like(
    model: Model, data: Data | None, settings: Settings, *, labelled: bool = True
) -> Dataset:
    """As `read_data`, where the model's rate and the names of its outputs are the defaults."""
    if model.head.continuous and "target" not in settings.stored:
        own = replace(settings, stored={**settings.stored, "target": ",".join(model.head.names)})
        dataset = read_data(data, own, labelled=labelled, rate=model.rate)
        # In a file without names and without the target, a channel may have its column number.
        if labelled or len(dataset.channels) >= len(model.channels):
            return dataset
    return read_data(data, settings, labelled=labelled, rate=model.rate)


def reading_options(data: PathLike, settings: Settings) -> DataOptions:
    """The options for reading `data`. An emgedge.toml in that folder may supply some."""
    path, stored = Path(data).expanduser(), dict(settings.stored)
    if settings.data is not None:
        if settings.data.resolve() == path.resolve():
            return settings.options(DataOptions)
        stored.pop("events", None)  # These events belong to another recording.
    if (file := path / CONFIG_NAME).is_file():
        own = resolve({}, file).stored
        keys = {name: own[name] for name in fields_of(DataOptions) if name in own}
        if changed := [n for n in keys if n not in settings.given and keys[n] != stored.get(n)]:
            logger.info("%s gives %s.", file, ", ".join(changed))
        stored |= keys
    return replace(settings, stored=stored).options(DataOptions)


def read_model(model: PathLike | Model) -> Model:
    """Return a `Model` as it is, or load one from its file or from a build folder."""
    from emgedge.compiler import Model, load_model  # `inspect` must not wait for this import.

    if isinstance(model, Model):
        return model
    path = Path(model)
    if path.is_file() and split_suffix(path)[1] in READERS:
        raise EmgedgeError(
            f"{path}: this is not a model. Give a FILE{MODEL_SUFFIX} or a build first, and the "
            "recordings after it."
        )
    return load_model(path)


def warn_of_other_keys(model: Model, settings: Settings) -> None:
    """Warn if the configuration has training options that differ from the trained model's."""
    from emgedge.models.registry import AUTO

    wanted, own = settings.options(TrainOptions), model.options
    searched = SEARCHED if wanted.model == AUTO else ()
    keys = (name for name in fields_of(TrainOptions) if name in settings.stored.keys() - searched)
    if differing := [name for name in keys if getattr(wanted, name) != getattr(own, name)]:
        logger.warning(
            "the model was trained with other values of %s than the configuration has, and keeps "
            "its own. To change them, build from the recordings.",
            ", ".join(differing),
        )


def build_directory(directory: PathLike | None, settings: Settings) -> Path:
    """Return `directory`, or build/BOARD if it is None."""
    if directory is not None:
        return Path(directory)
    return Path("build", Path(settings.options(BuildOptions).board).resolve().name)


def refuse_flags(settings: Settings, subject: str, *groups: type, advice: str = "") -> None:
    """Refuse flags that would have no effect. Keys are allowed, as all commands share them."""
    if flags := settings.given_flags(*groups):
        them = "it" if len(flags) == 1 else "them"
        raise EmgedgeError(
            f"{', '.join(flags)} cannot apply to {subject}. Leave {them} out{advice}."
        )

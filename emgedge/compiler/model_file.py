"""The .emge file: a zip of model.json and arrays/N.npy, with no pickle and no code."""

import dataclasses
import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler.model import Model
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.fixed import Program
from emgedge.fixed.ranges import ProofError
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline
from emgedge.records import decode, encode

FORMAT = "emgedge-model"
VERSION = 1
MAX_UNPACKED_BYTES = 256 << 20

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    write_atomically(Path(path), model_bytes(model))


def model_bytes(model: Model) -> bytes:
    """The same model gives the same bytes."""
    arrays: list[Array] = []
    document = {
        "format": FORMAT,
        "version": VERSION,
        "simulated": model.simulated,
        "options": dataclasses.asdict(model.options),
        "pipeline": encode(model.pipeline, arrays),
        "program": encode(model.program, arrays),
    }
    members = {"model.json": json.dumps(document, indent=1).encode()}
    for index, array in enumerate(arrays):
        content = io.BytesIO()
        np.save(content, array, allow_pickle=False)
        members[f"arrays/{index}.npy"] = content.getvalue()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model. Its integer program is proven again, since the file may have been edited."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except OSError as error:
        raise EmgedgeError(f"{path}: cannot read the model: {error.strerror or error}.") from error
    except ProofError as error:
        raise EmgedgeError(f"{path}: the model is not safe ({error}). Train it again.") from error
    except _DAMAGE as error:
        raise EmgedgeError(
            f"{path}: not an emgedge model, or a damaged one ({error}). Train it again."
        ) from error


def _read(archive: zipfile.ZipFile, path: str | os.PathLike[str]) -> Model:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
    document = json.loads(archive.read("model.json"))
    if document["format"] != FORMAT:
        raise ValueError("another program wrote it")
    if document["version"] > VERSION:
        raise EmgedgeError(
            f"{path}: the model has format {document['version']}, but this emgedge reads up to "
            f"{VERSION}. Upgrade emgedge."
        )
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    arrays = {int(Path(name).stem): _read_array(archive, name) for name in names}
    pipeline, program = (decode(document[part], arrays) for part in ("pipeline", "program"))
    if not isinstance(pipeline, Pipeline) or not isinstance(program, Program):
        raise ValueError("a part is missing")
    options: dict[str, Any] = {name: decode(v, {}) for name, v in document["options"].items()}
    model = Model(pipeline, program, TrainOptions(**options), bool(document["simulated"]))
    _check_halves(model)
    return model


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    array: Array = np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise ValueError(f"{name} does not hold finite numbers")
    return array


def _check_halves(model: Model) -> None:
    """The float pipeline describes the same model as the program."""
    front, program = model.pipeline.front, model.program
    floating = (len(front.channels), front.rate, front.window, front.hop, model.pipeline.labels)
    if floating != (program.channels, program.rate, program.window, program.hop, program.labels):
        raise ValueError("its float and integer halves disagree")

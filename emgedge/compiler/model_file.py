"""The .emge file: a zip of model.json and arrays/N.npy, with no pickle and no code."""

import dataclasses
import io
import json
import math
import operator
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler.float_check import check_pipeline
from emgedge.compiler.model import Model
from emgedge.data.copies import SNIPPET
from emgedge.data.limits import ANY_RATIO_BYTES, MAX_PACKING_RATIO
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.fixed import Decisions, Program
from emgedge.fixed.ranges import ProofError
from emgedge.options.config import resolve
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline import Pipeline
from emgedge.records import decode, encode

FORMAT = "emgedge-model"
VERSION = 1
NAME_IN_BUILD = "model.emge"
MAX_UNPACKED_BYTES = 256 << 20
MAX_DOCUMENT_BYTES = 4 << 20
MAX_MEMBERS = 4096


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class _Opened(Model):
    """A model from a file. An edited float table may fail only on certain signals."""

    path: str = ""

    def predict_float(self, samples: Array) -> Decisions:
        try:
            return super().predict_float(samples)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise _damaged(self.path, error) from error


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model to a .emge file, which `load_model` reads."""
    if not isinstance(model, Model) or not isinstance(path, str | os.PathLike):
        raise EmgedgeError(
            f"save_model() takes a Model and a path, not {type(model).__name__} and "
            f'{type(path).__name__}. Write emgedge.save_model(model, "hand.emge").'
        )
    write_atomically(Path(path), model_bytes(model))


def model_bytes(model: Model) -> bytes:
    """The contents of the model's file. The same model always gives the same bytes."""
    arrays: list[Array] = []
    document = {
        "format": FORMAT,
        "version": VERSION,
        "simulated": model.simulated,
        "least_movements": model.least_movements,
        "options": dataclasses.asdict(model.options),
        "pipeline": encode(model.pipeline, arrays),
        "program": encode(model.program, arrays),
    }
    if model.fingerprints is not None:
        document["fingerprints"] = len(arrays)
        arrays.append(model.fingerprints)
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
    """Read a model from a .emge file, or from a folder that `build` wrote.

    The overflow proof of its integer program is run again, since the file may have been edited.
    """
    if isinstance(path, str | os.PathLike):
        path = _model_file(path)
    elif not hasattr(path, "seek"):  # An open file can be read too.
        raise EmgedgeError(
            f"load_model() takes the path of a .emge file or a build, not {type(path).__name__}. "
            'Write emgedge.load_model("hand.emge").'
        )
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, str(path))
    except EmgedgeError:
        raise
    except OSError as error:
        raise EmgedgeError(f"{path}: cannot read the model: {error.strerror or error}.") from error
    except ProofError as error:
        raise EmgedgeError(f"{path}: the model is not safe ({error}). Train it again.") from error
    except Exception as error:  # A damaged file can make any step raise any exception.
        raise _damaged(str(path), error) from error


def _model_file(path: str | os.PathLike[str]) -> str | os.PathLike[str]:
    if not os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        return path
    if not os.path.lexists(Path(path, NAME_IN_BUILD)):
        raise EmgedgeError(
            f"{path}: this is not a model, nor a build that holds a {NAME_IN_BUILD}. "
            "Give a FILE.emge, or the folder that emgedge build wrote for a model."
        )
    return Path(path, NAME_IN_BUILD)


def _damaged(path: str, error: Exception) -> EmgedgeError:
    cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
    cause = " ".join(cause.split())[:200].rstrip(".")
    return EmgedgeError(
        f"{path}: not an emgedge model, or a damaged one ({cause}). Train it again."
    )


def _read(archive: zipfile.ZipFile, path: str) -> Model:
    _check_sizes(archive)
    document = json.loads(
        _member(archive, "model.json"),
        parse_float=_finite,
        parse_constant=_finite,
        parse_int=_whole,
    )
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
    check_pipeline(pipeline, program)
    options = _options(document["options"])
    movements = tuple(map(operator.index, document["least_movements"]))
    if len(movements) not in (0, program.channels) or min(movements, default=0) < 0:
        raise ValueError("the channels' flat-line thresholds are out of range")
    known = arrays[document["fingerprints"]] if "fingerprints" in document else None
    if known is not None and (known.dtype != np.int8 or known.shape[1:] != (SNIPPET,)):
        raise ValueError("the fingerprints have another type or shape")
    simulated = bool(document["simulated"])
    return _Opened(pipeline, program, options, simulated, movements, known, path=path)


def _check_sizes(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise ValueError(f"it has more than {MAX_MEMBERS} parts")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("it is packed in another way")
    packed = sum(member.compress_size for member in members)
    most = min(MAX_UNPACKED_BYTES, max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * packed))
    if sum(member.file_size for member in members) > most:
        raise ValueError(f"it unpacks to more than {most >> 20} MiB")
    if archive.getinfo("model.json").file_size > MAX_DOCUMENT_BYTES:
        raise ValueError(f"model.json is over {MAX_DOCUMENT_BYTES >> 20} MiB")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Read a member, unpacking no more than its stated size, unlike `ZipFile.read`."""
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError("a number is not finite")
    return float(text)


def _whole(text: str) -> int:
    if len(text) > 20:
        raise ValueError("a number is beyond 64 bits")
    return int(text)


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    content = _member(archive, name)
    file = io.BytesIO(content)
    np.lib.format.read_magic(file)
    shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} holds a pickle or text, and not numbers")
    if max([math.prod(shape) * dtype.itemsize, *shape]) > max(len(content), 1 << 16):
        raise ValueError(f"{name} is smaller than its header claims")
    array: Array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} does not hold finite numbers")
    return array


def _options(stored: dict[str, Any]) -> TrainOptions:
    """Validate stored options. Unchanged values keep their type, so a copy is byte-identical."""
    try:
        checked = resolve(stored, None, TrainOptions).given
        robust_parts(TrainOptions(**checked))
    except EmgedgeError as error:
        raise ValueError(error) from error
    return TrainOptions(**{n: stored[n] if stored.get(n) == v else v for n, v in checked.items()})

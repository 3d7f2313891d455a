"""Reading an ONNX file that may be damaged, and the external data that lies beside it."""

from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from onnx import ModelProto, TensorProto

from emgedge.errors import EmgedgeError

MAX_BYTES = 64 << 20
"""With its external data. That is many times the flash of any board."""


def read_onnx(path: Path) -> ModelProto:
    """The model, with all its tensors inside it."""
    model = ModelProto()
    content = _read(path, 0, None, MAX_BYTES)
    try:
        model.ParseFromString(content)
    except Exception:  # which one depends on the build of protobuf
        model.Clear()
    if not (model.opset_import and model.graph.node and model.graph.output):
        raise EmgedgeError("not an ONNX model, or a damaged one. Export it again, as ONNX.")
    left = MAX_BYTES
    for tensor in _tensors(model):
        if tensor.data_location == TensorProto.EXTERNAL:
            tensor.raw_data = _external(tensor, path.parent, left)
            tensor.data_location = TensorProto.DEFAULT
            del tensor.external_data[:]
            left -= len(tensor.raw_data)
    return model


def _tensors(model: ModelProto) -> Iterator[TensorProto]:
    """All that can be used: no operator that holds a graph or a list of tensors is supported."""
    yield from model.graph.initializer
    for node in model.graph.node:
        yield from (attribute.t for attribute in node.attribute if attribute.HasField("t"))


def _external(tensor: TensorProto, folder: Path, most: int) -> bytes:
    fields = {entry.key: entry.value for entry in tensor.external_data}
    location = fields.get("location", "")
    # A Windows path takes both kinds of slash, and knows drives.
    spelt, file = PureWindowsPath(location), folder / location
    if spelt.anchor or ".." in spelt.parts or not file.resolve().is_relative_to(folder.resolve()):
        raise EmgedgeError(
            f"its external data '{location}' is not inside the model's folder, so it is not read. "
            "Put the data itself beside the model, or export the model as one file."
        )
    if not file.exists():
        raise EmgedgeError(
            f"its weights are in '{location}', which is missing. "
            "Put that file beside the model, or export the model as one file."
        )
    length = int(fields["length"]) if "length" in fields else None
    try:
        return _read(file, int(fields.get("offset", 0)), length, most)
    except EmgedgeError as error:
        raise EmgedgeError(f"its external data '{location}': {error}") from error


def _read(path: Path, offset: int, length: int | None, most: int) -> bytes:
    """`length` bytes, or else all, from `offset` on."""
    try:
        rest = path.stat().st_size - offset
        if not path.is_file():
            raise EmgedgeError("this is not a file. Name an .onnx file.")
        length = rest if length is None else length
        if offset < 0 or not 0 <= length <= rest:
            raise EmgedgeError("it is shorter than the model says. Export the model again.")
        if length > most:
            raise EmgedgeError(
                f"the model is over {MAX_BYTES >> 20} MiB, which no board holds. Use a smaller one."
            )
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(length)
    except OSError as error:
        raise EmgedgeError(f"cannot read it: {error.strerror}. Check the path.") from error

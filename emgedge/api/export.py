from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.api.inputs import build_directory, read_model
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.files import in_the_way, write_atomically
from emgedge.options.build import BuildOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets import folder
from emgedge.targets.packaging import LAYOUTS, package, write_package

_ONNX = "onnx"
_ONNX_HEAD = 64
"""The bytes at the start of an ONNX file, which name its producer."""


def export(
    source: PathLike | Model | None = None,
    output: PathLike | None = None,
    *,
    format: str,
    name: str | None = None,
    config: PathLike | None = None,
) -> dict[str, Any]:
    """Export a model or a build as `arduino`, `platformio`, `cmake`, `zephyr` or `onnx`.

    The source is by default build/BOARD. A package goes to build/NAME-FORMAT by default, and ONNX
    to NAME.onnx. No file is replaced that emgedge did not write. Returns the `output`, the `files`
    in it, `format`, `name` and `model_hash`.
    """
    settings = resolve({"name": name}, config, BuildOptions)
    options = settings.options(BuildOptions)
    if format not in (*LAYOUTS, _ONNX):
        raise unknown_name("format", format, (*LAYOUTS, _ONNX))
    if source is None or (not isinstance(source, Model) and Path(source).is_dir()):
        source = build_directory(source, settings)
        report = folder.read_report(source)
        if report.get("capture"):
            raise EmgedgeError(f"{source}: a capture image has no model. Name a model's build.")
        options, source = replace(options, name=name or report["name"]), source / folder.MODEL
    elif not isinstance(source, Model) and format == _ONNX:
        options = replace(options, name=name or Path(source).stem)
    model = read_model(source)
    if format == _ONNX:
        path = _write_onnx(model, Path(output or ""), options.name)
        files = [path.name]
    else:
        path = Path(output or Path("build", f"{options.name}-{format}"))
        texts = package(model, format, options)
        write_package(path, texts)
        files = sorted(texts)
    facts = {"format": format, "name": options.name, "model_hash": f"{model.program.hash:08x}"}
    return facts | {"output": str(path), "files": files}


def _write_onnx(model: Model, output: Path, name: str) -> Path:
    """`output` is the file, or a folder for it."""
    from emgedge.exchange import export_onnx

    path = output if output.suffix.lower() == f".{_ONNX}" else output / f"{name}.{_ONNX}"
    if path.exists() and not (path.is_file() and b"emgedge" in path.read_bytes()[:_ONNX_HEAD]):
        raise in_the_way(path, "no export wrote it")
    write_atomically(path, export_onnx(model))
    return path

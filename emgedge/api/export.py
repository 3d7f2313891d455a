import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.api.inputs import build_directory, read_model
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.files import in_the_way, write_atomically
from emgedge.options.build import BuildOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets import folder
from emgedge.targets.packaging import LAYOUTS, package, write_package

logger = logging.getLogger(__name__)

_ONNX = "onnx"
_ONNX_HEAD = 64
"""The bytes at the start of an ONNX file, which name its producer."""


@verb()
def export(
    source: PathLike | Model | None = None,
    output: PathLike | None = None,
    *,
    format: str,
    name: str | None = None,
    config: PathLike | None = None,
) -> dict[str, Any]:
    """Export a model as a package for another build system, or as ONNX.

    Only files that emgedge wrote are ever replaced. Returns the `output` path, the `files` in it,
    `format`, `name` and `model_hash`.

    Args:
        source: A Model, a .emge file or a build folder. By default, build/BOARD.
        output: Where to write. By default, build/NAME-FORMAT for a package and NAME.onnx for ONNX.
        format: arduino, platformio, cmake, zephyr or onnx.
        name: The prefix of the files and C names. By default, that of the build, or gesture.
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
        options = replace(options, name=name or report["name"])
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
    """Write to `output` if it names an ONNX file, or else to NAME.onnx in that folder."""
    from emgedge.exchange import export_onnx

    path = output if output.suffix.lower() == f".{_ONNX}" else output / f"{name}.{_ONNX}"
    if path.exists() and not (path.is_file() and b"emgedge" in path.read_bytes()[:_ONNX_HEAD]):
        raise in_the_way(path, "no export wrote it")
    write_atomically(path, export_onnx(model))
    if parts := [part.name for part in model.pipeline.parts or () if part.name != "signal_check"]:
        logger.warning(
            "%s holds the model alone, without --robust %s or the signal check. "
            "To keep those, export a C package instead.",
            *(path, ",".join(parts)),
        )
    return path

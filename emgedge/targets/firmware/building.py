"""The steps of `emgedge build`: emit C, compile, measure, check on the host, write the folder."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from emgedge.compiler import Model, emit_library, save_model
from emgedge.compiler.c_text import check_name
from emgedge.data.recording import Dataset
from emgedge.errors import CheckFailed
from emgedge.files import write_atomically
from emgedge.fixed.program import Program
from emgedge.options.build import BuildOptions
from emgedge.targets import folder
from emgedge.targets.boards import find_board
from emgedge.targets.emulation.profile import profile_frames
from emgedge.targets.firmware.budget import Budget, measure_objects, require_fit
from emgedge.targets.firmware.live_check import check_recordings
from emgedge.targets.firmware.plans import check_options, plan_model
from emgedge.targets.firmware.recalibration import require_storage_clear
from emgedge.targets.reports import BuildReport, Check
from emgedge.targets.sketches.writing import Sketch
from emgedge.targets.tools.linking import Library, Linker, firmware_footprint
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.checks import run_check
from emgedge.targets.verification.replay import open_host
from emgedge.targets.verification.stimuli import (
    Stimulus,
    pack_excerpt,
    read_excerpt,
    recorded_inputs,
)

_EXCERPT_VALUES = 300_000


def check_build(options: BuildOptions, directory: Path) -> None:
    """Refuse a bad board, name, compiler or output folder, before any time is spent on training."""
    board = find_board(options.board)
    check_name(options.name, runtime="")
    find_toolchain(options.compiler, board.core.compiled)
    check_options(board, options)
    Budget.of(options)
    products: tuple[str, ...] = (folder.ELF, folder.BIN, folder.HEX)
    if board.spec is None:
        products = (folder.archive_file(options.name),)
    elif board.sketch:
        products = Sketch(board, directory).editable
    folder.check_writable(
        directory, dict.fromkeys((*products, folder.REPORT, folder.PAGE, folder.EXCERPT))
    )


def build_firmware(
    model: Model,
    options: BuildOptions,
    directory: Path,
    dataset: Dataset | None = None,
    extra: Mapping[str, Any] | None = None,
    page: Callable[[Mapping[str, Any]], str] | None = None,
) -> BuildReport:
    """Build, measure and check on the host; only then replace the build in `directory`.

    An excerpt of `dataset` is kept for `verify`; `extra` is JSON data for report.json, and
    `page` makes report.html from that.
    Raises `CheckFailed` if the host check fails, and `EmgedgeError` if the model does not fit.
    """
    program, name = model.program, options.name
    board = find_board(options.board)
    check_options(board, options)
    toolchain = find_toolchain(options.compiler, board.core.compiled)
    sketch = Sketch(board, directory) if board.sketch else None
    with tempfile.TemporaryDirectory(prefix="emgedge-") as temporary, ThreadPoolExecutor() as pool:
        scratch = Path(temporary)
        files = _write_sources(model, name, dataset, scratch)
        library, linker = Library(scratch / folder.LIBRARY, name), Linker(toolchain, scratch)
        recorded = read_excerpt(scratch / folder.EXCERPT) if folder.EXCERPT in files else []
        # The host's compiler works while the chip's does.
        host_check = pool.submit(_check_on_host, program, library, recorded, scratch)
        objects = linker.model_objects(library)
        frames = profile_frames(program, recorded)
        alone = measure_objects(program, library, linker, objects, frames, with_push=True)
        Budget.of(options).require(alone)
        require_fit(alone.footprint, board)
        footprint, entry = alone.footprint, None
        plan = plan_model(board, options, model, alone.worst_cycles) if board.spec else None
        if plan and plan.live and dataset is not None:
            check_recordings(model, plan.defines, dataset)
        if plan is None:
            files[folder.archive_file(name)] = linker.archive(library, objects[0])
        elif sketch:
            sources, entry = sketch.generate(plan, library)
            files |= sources
        else:
            image = linker.firmware(board, plan.sources, plan.defines, objects, library.flags)
            footprint = firmware_footprint(image, helium=board.core.helium)
            require_fit(footprint, board)
            files |= folder.firmware_files(image)
    if plan is not None:
        require_storage_clear(board, plan.defines, footprint.flash_bytes)
    push = alone.push_bound
    assert push is not None
    report = BuildReport(
        **asdict(footprint),
        library=alone.footprint,
        **alone.cost.as_json(),
        instructions_bound=alone.bound.instructions,
        cycles_bound_estimate=alone.bound.cycles,
        push_instructions_bound=push.instructions,
        instructions_unbounded=alone.bound.cause or push.cause,
        counted_on=board.core.emulated.name,
        **board.facts(),
        baud=plan.baud if plan else None,
        live=plan.live if plan else None,
        replay_only=plan.replay_only if plan else None,
        sketch=entry,
        compiler=toolchain.title,
        name=name,
        model_hash=f"{program.hash:08x}",
        host_check=host_check.result(),
        extra=dict(extra or {}),
    )
    if page is not None:
        files[folder.PAGE] = page(report.as_json()).encode()
    folder.publish(directory, files, report.as_json(), sketch.editable if sketch else ())
    return report


def _write_sources(
    model: Model, name: str, dataset: Dataset | None, scratch: Path
) -> dict[str, bytes]:
    """Write the library, the model and the excerpt to `scratch`, and return them."""
    library = emit_library(model.program, name)
    files = {f"{folder.LIBRARY}/{file}": text.encode() for file, text in library.items()}
    if dataset is not None:
        recorded = recorded_inputs(model, dataset)
        files[folder.EXCERPT] = pack_excerpt(recorded, _EXCERPT_VALUES, model.program)
    for file, content in files.items():
        write_atomically(scratch / file, content)
    save_model(model, scratch / folder.MODEL)
    return files | {folder.MODEL: (scratch / folder.MODEL).read_bytes()}


def _check_on_host(
    program: Program, library: Library, recorded: Sequence[Stimulus], scratch: Path
) -> Check:
    with open_host(program, library, scratch) as host:
        result = run_check("host", host, program, recorded)
    if result.mismatches:
        raise CheckFailed(
            f"the generated C differs from the reference on this machine, so nothing was written: "
            f"{result.problem or result.first_mismatches[0]}. Please report this."
        )
    return result

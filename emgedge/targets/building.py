"""From a model to a folder of firmware."""

import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from emgedge.compiler import Model, emit_library, save_model
from emgedge.compiler.c_text import check_name
from emgedge.data.recording import Dataset
from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.files import write_atomically
from emgedge.fixed.program import Program
from emgedge.options.build import BuildOptions
from emgedge.targets import folder
from emgedge.targets.boards import Board, board_names, find_board
from emgedge.targets.checks import run_check
from emgedge.targets.linking import Library, Linker, firmware_footprint, library_footprint
from emgedge.targets.machine import Machine
from emgedge.targets.profile import count_instructions, profile_frames
from emgedge.targets.replay import open_host
from emgedge.targets.reports import BuildReport, Check, Footprint
from emgedge.targets.stimuli import Stimulus, pack_excerpt, read_excerpt, recorded_inputs
from emgedge.targets.toolchains import find_toolchain

_EXCERPT_VALUES = 300_000


def check(options: BuildOptions, directory: Path) -> None:
    check_name(options.name, runtime="")
    find_toolchain(options.compiler, find_board(options.board).core)
    names = (folder.ELF, folder.BIN, folder.HEX, folder.REPORT, folder.EXCERPT)
    folder.check_writable(directory, dict.fromkeys(names))


def build(
    model: Model,
    options: BuildOptions,
    directory: Path,
    dataset: Dataset | None,
    extra: Mapping[str, Any],
) -> BuildReport:
    program, name = model.program, options.name
    board = find_board(options.board)
    toolchain = find_toolchain(options.compiler, board.core)
    with tempfile.TemporaryDirectory(prefix="emgedge-") as temporary, ThreadPoolExecutor() as pool:
        scratch = Path(temporary)
        sources = _write_sources(model, name, dataset, scratch)
        library, linker = Library(scratch / folder.LIBRARY, name), Linker(toolchain, scratch)
        recorded = read_excerpt(scratch / folder.EXCERPT) if folder.EXCERPT in sources else []
        # The host's compiler works while the chip's does.
        host_check = pool.submit(_check_on_host, program, library, recorded, scratch)
        objects = linker.model_objects(library)
        image = linker.firmware(library, objects, board)
        footprint = firmware_footprint(image)
        _refuse_unless_it_fits(footprint, board)
        alone = library_footprint(linker.library_image(library, objects), name)
    machine = Machine(image, board.core)
    counts = count_instructions(machine, name, program, profile_frames(program, recorded))
    if machine.stack_used > alone.stack_bytes:
        raise CheckFailed(
            f"the model took {machine.stack_used} bytes of stack in the emulator, more than its "
            f"bound of {alone.stack_bytes}. Try the other --compiler, and report this."
        )
    report = BuildReport(
        **asdict(footprint),
        library=alone,
        instructions=max(counts),
        board=options.board if options.board in board_names() else str(board.folder),
        core=board.core.name,
        board_flash_bytes=board.spec.flash.size,
        board_ram_bytes=board.spec.ram.size,
        compiler=f"{toolchain.name} {toolchain.version}",
        name=name,
        model_hash=f"{program.hash:08x}",
        host_check=host_check.result(),
        extra=dict(extra),
    )
    firmware = {folder.ELF: image.elf, folder.BIN: image.binary(), folder.HEX: image.intel_hex()}
    folder.publish(directory, sources | firmware, report.as_json())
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


def _refuse_unless_it_fits(needs: Footprint, board: Board) -> None:
    flash, ram, faults = board.spec.flash.size, board.spec.ram.size, []
    if needs.flash_bytes > flash:
        faults.append(
            f"it needs {needs.flash_bytes:,} bytes of flash and the board has {flash:,}; use a "
            "smaller --model, fewer --features or a narrower --project"
        )
    if (total := needs.ram_bytes + needs.stack_bytes) > ram:
        faults.append(
            f"it needs {total:,} bytes of RAM with its stack and the board has {ram:,}; use a "
            "shorter --window, a longer --hop, --decimate, or fewer channels or --features"
        )
    if faults:
        raise EmgedgeError(f"the model does not fit {board.name}: {'. Also, '.join(faults)}.")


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

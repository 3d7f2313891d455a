"""Instructions and sizes of our generated code beside CMSIS-DSP and emlearn.

Needs arm-none-eabi-gcc with newlib, and QEMU. pip fetches the peers on first use. A wrong answer,
ours or a peer's, ends the run. docs/results/speed.md has the method.
"""

import importlib.metadata
import logging
import sys
from collections.abc import Iterator, Sequence

from peers import cases, helium, ours, packages
from peers.figures import CORES, Figures
from peers.harness import best_of
from peers.rows import GROUPS, affine_work, autocorrelation_work
from tables import Table, command_line, run_of

from emgedge.errors import EmgedgeError
from emgedge.targets.cores import find_core
from emgedge.targets.tools.toolchains import find_toolchain


def compare(groups: Sequence[str]) -> Iterator[Table]:
    """Instructions on every core; bounds and sizes on the first. Details go to standard error."""
    counts, sizes = [], []
    for row in (row for group in groups for row in GROUPS[group]()):
        pairs = [(row.ours(core), best_of(row.peer, core)) for core in CORES]
        for core, (mine, theirs) in zip(CORES, pairs, strict=True):
            print(f"{row.title}, {core}: bound {row.work.bound(core):,}", file=sys.stderr)
            for who, figures in (("ours", mine), ("peer", theirs)):
                print(f"  {who}: {_sizes(figures)} bytes; {figures.detail}", file=sys.stderr)
        cells = (
            f"{mine.instructions:,} ({theirs.instructions / mine.instructions:.2f})"
            for mine, theirs in pairs
        )
        counts.append([row.title, *cells, row.work.bound(CORES[0])])
        alone = f" (forest alone {row.own_flash(CORES[0]):,})" if row.own_flash else ""
        sizes.append([row.title, _sizes(pairs[0][0]) + alone, _sizes(pairs[0][1])])
    names = [core.removeprefix("cortex-").upper() for core in CORES]
    yield Table("peers", ("Work", *names, f"{names[0]} bound"), counts)
    yield Table("peer-sizes", ("Flash/RAM/stack", "Ours", "Peer"), sizes)


def _sizes(figures: Figures) -> str:
    return f"{figures.flash:,}/{figures.ram:,}/{figures.stack:,}"


def default_model() -> Iterator[Table]:
    case = cases.default()
    works = autocorrelation_work(case), affine_work(case, "projection")
    bound = sum(work.bound(CORES[0]) for work in works)
    rows, stages = [], []
    for compiler in ("gcc", "zig"):
        model = ours.whole_model(case, compiler)
        sizes = (f"{f.flash_bytes:,}/{f.ram_with_stack:,}" for f in (model.library, model.firmware))
        rows.append([compiler, model.by_step.instructions, model.by_push, bound, *sizes])
        stages.append([compiler, *(stage.typical for stage in model.by_step.stages)])
    headings = ("Compiler", "By step", "By push", "Bound", "Library flash/RAM", "Image flash/RAM")
    yield Table("default-model", headings, rows)
    yield Table("default-stages", ("Stage", *(s.name for s in model.by_step.stages)), stages)


def helium_kernel() -> Table:
    case = cases.mlp()
    plain, wide = (helium.instructions(case, helium=on) for on in (False, True))
    bound = affine_work(case, "projection").bound("cortex-m55")
    headings = ("Work", "M4 code", "Helium", "Helium's bound")
    return Table("helium", headings, [["Matrix", plain, wide, bound]])


def main() -> None:
    parts = [*GROUPS, "default", "helium"]
    parser = command_line(__doc__, only=False)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="default: all")
    run = run_of(parser.parse_args())
    logging.disable(logging.WARNING)  # The two-class model leaves out the other gestures.
    zig, unicorn = (importlib.metadata.version(name) for name in ("ziglang", "unicorn"))
    print(
        f"arm-none-eabi-gcc {find_toolchain('gcc', find_core(CORES[0])).version}, zig {zig}, "
        f"Unicorn {unicorn}, QEMU {helium.qemu_version()}, cmsisdsp {packages.CMSIS_DSP}, "
        f"emlearn {packages.EMLEARN}"
    )
    if groups := [name for name in GROUPS if name in run.only]:
        for table in compare(groups):
            run.publish(table)
    if "default" in run.only:
        for table in default_model():
            run.publish(table)
    if "helium" in run.only:
        run.publish(helium_kernel())


if __name__ == "__main__":
    try:
        main()
    except EmgedgeError as error:
        sys.exit(f"error: {error}")

"""Instructions, cycles and sizes of our generated code beside CMSIS-DSP, CMSIS-NN and emlearn.

Needs arm-none-eabi-gcc with newlib, and QEMU. pip fetches the peers on first use. A wrong answer,
ours or a peer's, ends the run. docs/results/speed.md has the method.
"""

import importlib.metadata
import logging
import sys
from collections.abc import Iterator, Sequence
from operator import attrgetter

from peers import cases, helium, ours, packages
from peers.figures import CORES, WITH_FPU, Figures
from peers.harness import Peer, best_of
from peers.rows import ROWS, Row, affine_work, autocorrelation_work
from tables import Table, command_line, run_of

from emgedge.errors import EmgedgeError
from emgedge.targets.cores import find_core
from emgedge.targets.tools.toolchains import find_toolchain

_MINIMUM = "Multiplies and loads"
_DEFAULT_BUILDS = {
    "M4, gcc": ("stm32", "gcc"),
    "M4, zig": ("stm32", "zig"),
    "M0, gcc": ("microbit", "gcc"),
}


def compare(names: Sequence[str]) -> Iterator[Table]:
    """The strongest peer on every core; the other peers and the sizes on the first."""
    counts, details = [], []
    for row in (ROWS[name]() for name in names):
        results = {core: _ranked(row, core) for core in CORES}
        cells = [cell for core in CORES for cell in _against_strongest(core, *results[core])]
        strongest = dict.fromkeys(peers[0][0].name for _, peers in results.values())
        counts.append([row.title, "; ".join(strongest), *cells])
        mine, ((_, theirs), *others) = results[CORES[0]]
        ratios = (f"{peer.name} {f.instructions / mine.instructions:.2f}" for peer, f in others)
        alone = f" (forest alone {row.own_flash(CORES[0]):,})" if row.own_flash else ""
        sizes = _sizes(mine) + alone, _sizes(theirs)
        details.append([row.title, ", ".join(ratios), row.work.minimum(CORES[0]), *sizes])
    cores = [text for core in CORES for text in (core.removeprefix("cortex-").upper(), "Cycles")]
    yield Table("peers", ("Work", "Strongest peer", *cores), counts)
    headings = ("Work", "Other peers", _MINIMUM, "Our sizes", "Strongest peer's")
    yield Table("peer-sizes", headings, details)


def _ranked(row: Row, core: str) -> tuple[Figures, list[tuple[Peer, Figures]]]:
    """Our figures, and the peers' from the fewest instructions up. Details go to standard error."""
    mine, peers = row.ours(core), [(peer, best_of(peer, core)) for peer in row.peers]
    print(f"{row.title}, {core}: {row.work.minimum(core):,} multiplies and loads", file=sys.stderr)
    for who, f in (("ours", mine), *((peer.name, figures) for peer, figures in peers)):
        cost = f"{f.instructions:,} instructions, {f.cycles:,} cycles, {_sizes(f)} bytes"
        print(f"  {who}: {cost}; {f.detail}", file=sys.stderr)
    return mine, sorted(peers, key=lambda pair: pair[1].instructions)


def _against_strongest(core: str, mine: Figures, peers: list[tuple[Peer, Figures]]) -> list[str]:
    """The instructions and the cycles, each against the fewest of any peer."""
    cells = []
    for count in (attrgetter("instructions"), attrgetter("cycles")):
        fewest, in_floats = min((count(figures), peer.in_floats) for peer, figures in peers)
        mark = "†" if in_floats and core != WITH_FPU else ""
        cells.append(f"{count(mine):,} ({fewest / count(mine):.2f}{mark})")
    return cells


def _sizes(figures: Figures) -> str:
    return f"{figures.flash:,}/{figures.ram:,}/{figures.stack:,}"


def default_model() -> Iterator[Table]:
    case = cases.default()
    works = autocorrelation_work(case), affine_work(case, "projection")
    rows, stages = [], []
    for title, (board, compiler) in _DEFAULT_BUILDS.items():
        model = ours.whole_model(case, board, compiler)
        step, minimum = model.by_step, sum(work.minimum(model.core) for work in works)
        counts = step.instructions, step.cycles, model.bound or "none", model.by_push
        pushes = model.worst_push, model.push_bound or "none"
        sizes = (f"{f.flash_bytes:,}/{f.ram_with_stack:,}" for f in (model.library, model.firmware))
        rows.append([title, *counts, *pushes, minimum, *sizes])
        stages.append([title, *(stage.typical for stage in step.stages)])
    costs = ("By step", "Cycles", "Bound", "By push", "Worst push", "Push bound", _MINIMUM)
    yield Table("default-model", ("Build", *costs, "Library flash/RAM", "Image flash/RAM"), rows)
    yield Table("default-stages", ("Stage", *(stage.name for stage in step.stages)), stages)


def helium_kernel() -> Table:
    case = cases.mlp()
    plain, wide = (helium.instructions(case, helium=on) for on in (False, True))
    minimum = affine_work(case, "projection").minimum("cortex-m55")
    headings = ("Work", "M4 code", "Helium", _MINIMUM)
    return Table("helium", headings, [["Matrix", plain, wide, minimum]])


def main() -> None:
    parts = [*ROWS, "default", "helium"]
    parser = command_line(__doc__, only=False)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="default: all")
    run = run_of(parser.parse_args())
    logging.disable(logging.WARNING)  # The two-class model leaves out the other gestures.
    zig, unicorn = (importlib.metadata.version(name) for name in ("ziglang", "unicorn"))
    print(
        f"arm-none-eabi-gcc {find_toolchain('gcc', find_core(CORES[0])).version}, zig {zig}, "
        f"Unicorn {unicorn}, QEMU {helium.qemu_version()}, cmsisdsp {packages.CMSIS_DSP}, "
        f"CMSIS-NN {packages.CMSIS_NN} from bakenn {packages.BAKENN}, emlearn {packages.EMLEARN}"
    )
    if names := [name for name in ROWS if name in run.only]:
        for table in compare(names):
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

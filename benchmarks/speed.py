"""Instructions and sizes of our generated code beside CMSIS-DSP and emlearn, as Markdown tables.

Needs arm-none-eabi-gcc with newlib, and QEMU. pip fetches the peers on first use. Wrong answers on
either side end the run; a missed target is marked. docs/results/speed.md has the method.
"""

import argparse
import importlib.metadata
import logging
import sys
from collections.abc import Sequence

from peers import cases, helium, ours, packages
from peers.figures import CORES, Figures
from peers.harness import best_of
from peers.rows import GROUPS, affine_work, lag_work
from printing import heading, line, verdict

from emgedge.errors import EmgedgeError
from emgedge.targets.cores import find_core
from emgedge.targets.reports import Footprint
from emgedge.targets.tools.toolchains import find_toolchain

MOST_INSTRUCTIONS, MOST_FLASH, MOST_RAM = 55_000, 16 * 1024, 4 * 1024
FOREST_SHARE = 0.6
HELIUM_GAIN = 2


def compare(groups: Sequence[str], cores: Sequence[str]) -> None:
    heading("Work; peer", "Core", "Bound", "Ours", "Peer", "Ratio", "Target", "Peer's best")
    measured = []
    for row in (row for group in groups for row in GROUPS[group]()):
        for core in cores:
            mine, theirs = row.ours(core), best_of(row.peer, core)
            ratio, target = theirs.instructions / mine.instructions, row.targets[CORES.index(core)]
            place = (row.title if core == cores[0] else "", core.removeprefix("cortex-").upper())
            counts = (row.work.bound(core), mine.instructions, theirs.instructions)
            goal = "" if target is None else verdict(f"{target:g}", ratio >= target)
            line(*place, *counts, f"{ratio:.2f}", goal, f"`{theirs.detail}`")
            measured.append((place, mine, theirs, row.own_flash(core) if row.own_flash else 0))

    sizes = "flash / RAM / stack"
    heading("Work; peer", "Core", f"Our {sizes}", f"Peer's {sizes}", "Our stages")
    for place, mine, theirs, alone in measured:
        share, note = alone / theirs.flash, ""
        if alone:
            text = f"; forest alone {alone:,}, {share:.0%} of the peer's, target {FOREST_SHARE:.0%}"
            note = verdict(text, share <= FOREST_SHARE)
        line(*place, _sizes(mine) + note, _sizes(theirs), mine.detail)


def _sizes(figures: Figures) -> str:
    return f"{figures.flash:,} / {figures.ram:,} / {figures.stack:,}"


def default_model() -> None:
    case = cases.default()
    bound = sum(w.bound(CORES[0]) for w in (lag_work(case), affine_work(case, "projection")))
    built = {compiler: ours.whole_model(case, compiler) for compiler in ("gcc", "zig")}
    sizes = "flash / RAM with stack"
    heading("Default model", "Bound", "By step", "By push", f"Library: {sizes}", f"Image: {sizes}")
    for compiler, model in built.items():
        counts = (model.by_step.instructions, model.by_push)
        judged = (verdict(f"{count:,}", count <= MOST_INSTRUCTIONS) for count in counts)
        line(compiler, bound, *judged, _fit(model.library), _fit(model.firmware))
    line("Target", "", *[MOST_INSTRUCTIONS] * 2, *[f"{MOST_FLASH:,} / {MOST_RAM:,}"] * 2)
    heading("By step, typical", *(stage.name for stage in built["gcc"].by_step.stages))
    for compiler, model in built.items():
        line(compiler, *(stage.typical for stage in model.by_step.stages))


def _fit(footprint: Footprint) -> str:
    flash, ram = footprint.flash_bytes, footprint.ram_with_stack
    return verdict(f"{flash:,} / {ram:,}", flash <= MOST_FLASH and ram <= MOST_RAM)


def helium_kernel() -> None:
    case = cases.mlp()
    plain, wide = (helium.instructions(case, helium=on) for on in (False, True))
    bound = affine_work(case, "projection").bound("cortex-m55")
    heading("On mps3-an547", "Helium's bound", "Helium", "M4 code", "Ratio", "Target")
    goal = verdict(str(HELIUM_GAIN), plain >= HELIUM_GAIN * wide)
    line("Matrix 50 x 40", bound, wide, plain, f"{plain / wide:.2f}", goal)


def main() -> None:
    parts = [*GROUPS, "default", "helium"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="default: all")
    parser.add_argument("--cores", nargs="+", choices=CORES, default=CORES, help="default: all")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)  # The two-class model leaves out the other gestures.
    zig, unicorn = (importlib.metadata.version(name) for name in ("ziglang", "unicorn"))
    print(
        f"arm-none-eabi-gcc {find_toolchain('gcc', find_core(CORES[0])).version}, zig {zig}, "
        f"Unicorn {unicorn}, QEMU {helium.qemu_version()}, cmsisdsp {packages.CMSIS_DSP}, "
        f"emlearn {packages.EMLEARN}"
    )
    if groups := [name for name in arguments.only if name in GROUPS]:
        compare(groups, arguments.cores)
    if "default" in arguments.only:
        default_model()
    if "helium" in arguments.only:
        helium_kernel()


if __name__ == "__main__":
    try:
        main()
    except EmgedgeError as error:
        sys.exit(f"error: {error}")

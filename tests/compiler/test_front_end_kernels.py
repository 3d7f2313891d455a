"""The tuned front end against the reference, however the frames are cut into calls and blocks."""

from dataclasses import replace

import needs
import numpy as np
import pytest
from lowered import small_model

from emgedge.fixed.features.gram import GramStage
from emgedge.fixed.features.window_sums import WindowSumsStage
from emgedge.targets.cores import find_core
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.replay import Emulator
from emgedge.targets.verification.stimuli import Stimulus, edge_case_inputs, trimmed
from emgedge.targets.verification.trace import Calls, Function

IN_PLACE = {"features": "mav,wl,zc,ssc,burg:9", "window": 157, "hop": 131}
BUFFERED = {"features": "mav,wl,ssc,burg:4,dcorr,corr", "window": 61, "hop": 29}
IN_UNITS = {"features": "mav,wl,zc,ssc,burg:4", "window": 90, "hop": 40}
SHORT_HOP = {"features": "mav,ssc,burg:5", "window": 20, "hop": 3, "notch": 50}
WIDE = {"low": -32768, "high": 32767, "fraction": 0}
NARROW = {"low": 0, "high": 4095, "fraction": 3}
THRESHOLDS = [0, 9, 32767, 32768, 1, 2**32 - 1, 20_000, 0, 300, 2**31, 16384]


def scrambled(program, block, adc):
    """With rows and pairs out of order or repeated, and thresholds of every size."""
    random, stages = np.random.default_rng(0), []
    for stage in program.stages:
        if isinstance(stage, WindowSumsStage):
            rows = np.append(stage.rows[:-4], random.integers(0, 3, 4))
            thresholds = np.resize(THRESHOLDS, len(rows))
            changes = {"rows": rows.astype(np.uint8), "thresholds": thresholds.astype(np.uint32)}
        elif isinstance(stage, GramStage) and not stage.differenced:
            changes = {"pairs": np.array([[0, 0], [2, 2], [2, 2], [0, 1], [2, 0], [0, 2]], "uint8")}
        else:
            changes = {}
        stages.append(replace(stage, **changes))
    return replace(program, filter=replace(program.filter, **adc), stages=tuple(stages)).with_block(
        block
    )


def assert_same_bits(program, core, compiler, folder):
    linker = Linker(find_toolchain(compiler, find_core(core)), folder)
    library = Library.write(program, folder)
    image = linker.library_image(library, linker.model_objects(library))
    emulator, comparison = Emulator(program, library, image, linker, "the library"), Comparison()
    hard = np.concatenate([s.frames for s in edge_case_inputs(program, program.window)])
    reference = Reference(program, trimmed(Stimulus("edge cases", hard), program))
    for size in {program.hop, program.hop - 1, 1, min(program.hop, 19)}:
        comparison.add(
            reference, emulator.run(reference.stimulus.frames, Calls(Function.FEED, size))
        )
    assert not comparison.first
    assert comparison.mismatches == 0 < comparison.values


@pytest.mark.parametrize(
    ("options", "block", "adc", "core"),
    [
        (IN_PLACE, 7, NARROW, "cortex-m4"),
        (IN_UNITS, 13, WIDE, "cortex-m4"),
        (IN_UNITS, 13, NARROW, "cortex-m3"),
        (BUFFERED, 27, WIDE, "cortex-m4"),
        (SHORT_HOP, 2, WIDE, "cortex-m4"),
        (IN_PLACE, 7, WIDE, "cortex-m0"),
    ],
)
def test_same_bits(tmp_path, options, block, adc, core):
    needs.tool("arm-none-eabi-gcc")
    program = scrambled(small_model(model="lda", **options).program, block, adc)
    assert_same_bits(program, core, "gcc", tmp_path)

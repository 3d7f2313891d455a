"""For each saturation in c_runtime/, either a test fails without it or it is shown never to act."""

import re
from unittest import mock

import numpy as np
import pytest
from c_claims import CLAIMS, FILES
from c_solver import Refuted, check
from saturations import SwitchableBuild, find_sites, sites, sources, write_switchable_runtime
from stage_inputs import chosen_and_expected
from strained import PROGRAMS, TUNED_PROGRAMS, signal_check

from emgedge.compiler.runtime import amalgamate
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift
from emgedge.fixed.features import log_cholesky
from emgedge.fixed.intervals import between, octaves, require_between, wide
from emgedge.targets.verification.stimuli import chained, edge_case_inputs, trimmed

LEAST_PIVOT_BITS = 10


def inverse_root_stays_in_range():
    """On intervals that cover every pivot that the stage's proof admits, 64 to the octave."""

    def product(a, b, shift, limit):
        result = round_shift(wide(a) * b, shift)
        require_between(result, 1 - limit, limit - 1, "a product")
        return result

    first, _ = octaves(LEAST_PIVOT_BITS, 29)
    starts = first + (first >> 6) * np.arange(64)
    pivots = between(starts, starts + (first >> 6) - 1)
    with mock.patch.object(log_cholesky, "_product", product):
        log_cholesky._inverse_root_q20(pivots, log2_q16(pivots))


def only_few_slots_are_opened():
    """The limit tells the compiler how far to unroll. The only call lies behind the same test."""
    _, before, _ = sources()["features/autocorrelation.c"].split("emg_lags_open(")
    assert re.search(
        r"if \(opening >= 0 && \([^()]*\) &&\s+windows->slots <= EMG_FEW_SLOTS\) \{[^{}]*$", before
    )


NEVER_ACT = {
    "emg_lags_open: emg_min(windows->slots, EMG_FEW_SLOTS)": only_few_slots_are_opened,
    "emg_inverse_root_q20: EMG_CHOLESKY_CLAMP(root_q28, 30)": inverse_root_stays_in_range,
    "emg_inverse_root_q20: EMG_CHOLESKY_CLAMP(square, 21)": inverse_root_stays_in_range,
    "emg_inverse_root_q20: EMG_CHOLESKY_CLAMP(gain, 30)": inverse_root_stays_in_range,
}
"""Saturations that are not needed, each with the check that shows it."""


@pytest.fixture(scope="module")
def runtime(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runtime")
    write_switchable_runtime(folder)
    return folder


def hard_frames(program, hops):
    inputs = edge_case_inputs(program, program.window + hops * program.hop)
    return trimmed(chained(inputs, len(inputs))[0], program).frames


def needed(build, expected, candidates):
    """The sites that acted, and those of `candidates` without which the C leaves the reference."""
    acted, taps = build.run()
    assert taps is not None, "the C has undefined behaviour"
    for name, values in build.tensors(taps).items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)
    return acted, {site for site in acted & candidates if build.run(off=site)[1] != taps}


def solver_needs(site):
    """Whether the claim about the site's function is false without it."""
    if site.function not in CLAIMS:
        return False
    text, whole = sources()[site.file], amalgamate(FILES)
    start, end = text.rindex(f" {site.function}(", 0, site.start), site.start + len(site.name)
    assert whole.count(text[start:end]) == 1
    without = whole.replace(text[start:end], text[start : site.start] + "LEFT_OUT")
    try:
        check(f"#define LEFT_OUT(x, ...) (x)\n{without}", CLAIMS[site.function])
    except Refuted:
        return True
    return False


def test_each_saturation_is_needed_or_never_acts(runtime, tmp_path_factory):
    """If a site is listed here, add to tests/support/strained.py a stage that reaches it."""
    left, acted = set(range(len(sites()))), set()
    for programs, core, hops in ((PROGRAMS, None, 18), (TUNED_PROGRAMS, "cortex-m4", 0)):
        for make in programs.values():
            program, folder = make(), tmp_path_factory.mktemp("library")
            frames = hard_frames(program, hops)
            chosen, expected = chosen_and_expected(program, frames, np.random.default_rng(0))
            build = SwitchableBuild(program, frames, chosen, runtime, folder, core)
            acting, shown = needed(build, expected, left)
            left, acted = left - shown, acted | acting
    assert not {str(sites()[n]) for n in acted} & set(NEVER_ACT)
    unexplained = [str(sites()[n]) for n in left if not solver_needs(sites()[n])]
    assert sorted(unexplained) == sorted(NEVER_ACT)


@pytest.mark.parametrize("shows_it", dict.fromkeys(NEVER_ACT.values()))
def test_a_saturation_that_is_not_needed_cannot_act(shows_it):
    shows_it()


def test_the_hard_inputs_of_verify_need_the_saturations_that_frames_reach(runtime, tmp_path):
    program = signal_check()
    frames = hard_frames(program, 3)
    build = SwitchableBuild(program, frames, {}, runtime, tmp_path)
    _, shown = needed(build, program.run(frames), set(range(len(sites()))))
    files = {sites()[n].file for n in shown}
    assert {"filters/clamp.h", "features/reflection.h", "robust/signal_check.c"} <= files


def test_saturations_are_found_by_their_names():
    text = """
#ifndef EMG_CLAMP_H
/* emg_clamp(a) */
EMG_INLINE int32_t emg_new_clamp(int32_t x) {
    return emg_min(EMG_SATURATE(f(x, 1), 9), 1 << EMG_BITS) + emg_max(x, y);
}
EMG_AFFINE(name, emg_saturate16)"""
    assert [str(site) for site in find_sites("file.c", text)] == [
        "emg_new_clamp: emg_min(EMG_SATURATE(f(x, 1), 9), 1 << EMG_BITS)",
        "emg_new_clamp: EMG_SATURATE(f(x, 1), 9)",
        "emg_new_clamp: emg_saturate16",
    ]

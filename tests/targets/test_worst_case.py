"""The bound on instructions, against what the emulator counts."""

from dataclasses import replace

import needs
import numpy as np
import pytest
from costly import most_instructions
from lowered import small_dataset
from peers import cases

from emgedge.compiler import compile_model, load_model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.cores import CORES
from emgedge.targets.emulation.machine import Machine
from emgedge.targets.firmware import building
from emgedge.targets.instruction_sets.semantics import Unbounded
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.worst_case import bound
from emgedge.targets.worst_case.bound import WorstCase, library_loop_bound
from emgedge.targets.worst_case.calls import Analysis
from emgedge.targets.worst_case.memory import MemoryMap

M0, M3, M4, RV32 = "cortex-m0", "cortex-m3", "cortex-m4", "rv32imc"
TOOLCHAINS = [("gcc", M0), ("gcc", M4), ("zig", M0), ("zig", M4), ("zig", RV32)]
EXTREMES = [0, 1, 2, 3, 255, 65537, 2**31 - 1, 2**31, 0xAAAA_AAAB, 2**32 - 1]
SOURCE = """
#include <stdint.h>
#define CALLED __attribute__((noinline))
static const int8_t table[8] = {-3, 1, 4, -1, 5, -9, 2, 6};
CALLED uint32_t mixed(uint32_t a, uint32_t b) {
    volatile int16_t halves[4] = {0};
    int64_t wide = ((int64_t)(int32_t)a * (int32_t)b) ^ ((int64_t)a << (b & 31));
    for (uint32_t n = 0; n < 3 + (b & 3); n++) {
        halves[n & 3] = (int16_t)(a >> n);
        switch ((a + n) % 7) {
        case 0: a += (uint32_t)table[b & 7] * b; break;
        case 1: a ^= (uint32_t)((int32_t)b >> (a & 31)); break;
        case 2: b -= (int32_t)a < (int32_t)b ? a >> 3 & 63 : ~a; break;
        case 3: b += (uint32_t)(halves[a & 3] * (int16_t)b); break;
        case 4: a = a > b ? a / (b | 1) : (uint32_t)((int32_t)b / 10); break;
        case 5: wide -= wide < (int32_t)a ? b : (uint8_t)a; break;
        default: a += (uint32_t)__builtin_clz(b | 1) + (a == b);
        }
    }
    return a + b + (uint32_t)(wide >> 29);
}
CALLED uint32_t early_exit(uint32_t a, uint32_t b) {
    volatile uint32_t out[6];
    uint32_t n = 0;
    for (; n < 6 && a > n * n; n++) out[n] = b * b + n;
    for (; n < 6; n++) out[n] = 0;
    return out[b & 3];
}
CALLED uint32_t collatz(uint32_t a) {
    uint32_t steps = 0;
    for (; a > 1; steps++) a = a & 1 ? 3 * a + 1 : a / 2;
    return steps;
}
CALLED uint32_t divide(uint32_t a, uint32_t b) { return a / b; }
CALLED int32_t divide_signed(int32_t a, int32_t b) { return a / b; }
CALLED uint64_t divide_wide(uint64_t a, uint64_t b) { return a / b; }
uint64_t root(uint32_t a, uint32_t b) {
    return mixed(a, b) + early_exit(a, b) + collatz(a) + divide(a, b) + divide_wide(a, b) +
           (uint32_t)divide_signed((int32_t)a, (int32_t)b);
}
"""


def linker_for(compiler, core, folder):
    if compiler == "gcc":
        needs.tool("arm-none-eabi-gcc")
    return Linker(find_toolchain(compiler, CORES[core]), folder)


def library_image(program, compiler, core, folder):
    linker, library = linker_for(compiler, core, folder), Library.write(program, folder)
    return linker.library_image(library, linker.model_objects(library))


@pytest.fixture(scope="module", params=TOOLCHAINS, ids="-".join)
def functions(request, tmp_path_factory):
    """Two ways to call a function of SOURCE: in the analysis, and in the emulator."""
    folder, core = tmp_path_factory.mktemp("functions"), CORES[request.param[1]]
    (folder / "root.c").write_text(SOURCE)
    linker = linker_for(*request.param, folder)
    objects = [*linker.compile([folder / "root.c"], ("-O2",)), *linker.memory_objects()]
    image = linker.link(objects, "root")
    stack = range(image.address("emg_bss_end"), image.address("emg_stack_top"))
    memory = MemoryMap(image.binary(), image.origin, stack, {})
    analysis = Analysis(image, core.emulator.timing, memory, library_loop_bound(image, trees=0))
    machine, names = Machine(image, core), image.instruction_set.argument_registers

    def analyse(name, *known):
        registers = dict(zip(("sp", *names), (stack.stop, *known), strict=False))
        summary = analysis.call(image.address(name), registers, {}.get)
        return summary.registers.get(names[0]), summary.instructions

    return analyse, lambda name, *arguments: machine.count(image.address(name), *arguments)


def test_with_known_arguments_it_is_an_emulator(functions):
    analyse, run = functions
    drawn = np.random.default_rng(0).integers(2**32, size=(30, 2)).tolist()
    for a, b in [*drawn, *zip(EXTREMES, EXTREMES[::-1], strict=True)]:
        assert analyse("mixed", a, b) == run("mixed", a, b), (a, b)


def test_a_loop_that_goes_on_where_another_stopped_is_bounded_closely(functions):
    analyse, run = functions
    most = max(run("early_exit", a, 5)[1] for a in range(64))
    assert most <= analyse("early_exit")[1] <= 1.1 * most


def test_a_loop_that_the_input_controls_has_no_bound(functions):
    with pytest.raises(Unbounded, match="the samples decide how long a loop in collatz runs"):
        functions[0]("collatz")


def test_no_division_exceeds_its_bound(functions):
    analyse, run = functions
    pairs = [(a, b) for a in EXTREMES for b in EXTREMES[1:]]
    for name in ("divide", "divide_signed"):
        assert max(run(name, a, b)[1] for a, b in pairs) <= analyse(name)[1]
    most = max(run("divide_wide", a, a, b, high)[1] for a, b in pairs for high in (0, 1))
    assert most <= analyse("divide_wide")[1]


def stored(name):
    return lambda: load_model(needs.ROOT / f"tests/stored/0.1.0/{name}.emge").program


def trained(channels=3, **options):
    return lambda: compile_model(small_dataset(channels), TrainOptions(**options)).program


def forest(layout):
    return trained(model="forest", features="mav", param=("trees=5", "depth=1", f"layout={layout}"))


MODELS = {
    "johnson": (stored("johnson"), "gcc", M0),
    "lda": (stored("lda"), "zig", RV32),
    "knn": (stored("knn"), "gcc", M4),
    "svm": (stored("svm"), "zig", M0),
    "bayes-net": (stored("bayes-net"), "gcc", M3),
    "lstm": (stored("lstm"), "zig", M4),
    "rllgmn": (stored("rllgmn"), "gcc", M0),
    "cnn": (stored("imported"), "gcc", M4),
    "forest in tables": (forest("table"), "gcc", M4),
    "forest of pure leaves": (
        trained(model="forest", param=("trees=5", "layout=table")),
        "zig",
        M4,
    ),
    "forest as branches": (forest("inline"), "gcc", M0),
    "robust": (
        trained(6, model="lda", robust="rotation,drift,effort,electrodes,unknown"),
        "gcc",
        M4,
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_no_costly_signal_beats_the_bound(name, tmp_path):
    make, compiler, core = MODELS[name]
    program = make()
    image = library_image(program, compiler, core, tmp_path)
    worst = WorstCase(image, CORES[core], "gesture", program)
    for function, trials in (("step", 8), ("push", 1)):
        found = worst.bound(function)
        assert found.cause is None
        most = most_instructions(image, CORES[core], program, trials, function)
        assert most <= found.instructions <= 2 * most


def test_the_default_models_bound_is_within_15_percent(tmp_path):
    needs.recordings("3dc")
    program = cases.default().model.program
    image = library_image(program, "gcc", M4, tmp_path)
    most = most_instructions(image, CORES[M4], program, trials=12)
    found = WorstCase(image, CORES[M4], "gesture", program).bound("step")
    assert most <= found.instructions <= 1.15 * most


def test_a_build_without_recordings_has_the_same_bounds_and_plans_with_them(
    zig_build, build_unchecked, tmp_path, monkeypatch
):
    planned, plan = [], building.plan_model
    monkeypatch.setattr(building, "plan_model", lambda *a: planned.append(a[-1]) or plan(*a))
    first = zig_build.report
    options = replace(zig_build.options, max_instructions=first.instructions_bound)
    second = build_unchecked(zig_build.model, options, tmp_path).report
    assert first.instructions <= first.instructions_bound == second.instructions_bound
    assert 0 < first.push_instructions_bound == second.push_instructions_bound
    assert first.cycles_estimate <= first.cycles_bound_estimate == planned[0]


def test_a_limit_refuses_a_model_without_a_bound(zig_build, build_unchecked, tmp_path, monkeypatch):
    monkeypatch.setattr(bound, "_MAX_CALLS", 1)
    options = BuildOptions(M4, compiler="zig", max_instructions=10**9)
    with pytest.raises(EmgedgeError, match="cannot be bounded, since the stream does not repeat"):
        build_unchecked(zig_build.model, options, tmp_path)

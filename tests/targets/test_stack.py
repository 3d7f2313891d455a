"""The stack bound of code that users write, against the high-water mark in the emulator."""

import json
import shutil

import needs
import pytest

from boards import small_model
from emgedge.options.build import BuildOptions
from emgedge.resources import BOARDS
from emgedge.targets.cores import CORES
from emgedge.targets.emulation.machine import Machine
from emgedge.targets.firmware.capture import build_capture
from emgedge.targets.tools.linking import Linker
from emgedge.targets.tools.stack import CallGraph
from emgedge.targets.tools.toolchains import find_toolchain

SOURCE = """
#include <stdarg.h>
#define FUNCTION __attribute__((noinline)) int
FUNCTION fill(volatile char *to, int bytes) { while (bytes--) to[bytes] = 1; return to[0]; }
FUNCTION small(int n) { volatile char frame[8]; return fill(frame, 8) + n; }
FUNCTION large(int n) { volatile char frame[20000]; return fill(frame, 20000) + n; }
FUNCTION huge(int n) { volatile char frame[70004]; return fill(frame, 70004) + n; }
static FUNCTION hidden(int n) { volatile char frame[3000]; return fill(frame, 3000) + n; }
int (*const table[])(int) = {small, large};
int (*volatile callback)(int);

FUNCTION by_table(int n) { return table[n & 1](n) + 1; }
FUNCTION by_tail_call(int n) { return table[n & 1](n); }
FUNCTION by_callback(int n) { callback = hidden; return callback(n) + 1; }
FUNCTION aligned(int n) {
    volatile char frame[100] __attribute__((aligned(64)));
    return fill(frame, 100) + n;
}
FUNCTION cases(int n) {
    switch (n) {
    case 0: return small(3) + 1;
    case 1: return small(n) ^ 5;
    case 2: return small(7) * n;
    case 3: return large(n) + 2;
    case 4: return small(9) - 4;
    case 5: return small(small(n));
    case 6: return small(1) << 3;
    default: return 0;
    }
}
FUNCTION variadic(int n, ...) {
    va_list more;
    va_start(more, n);
    n = small(va_arg(more, int));
    va_end(more);
    return n;
}

FUNCTION array(int n) { volatile char frame[n]; return fill(frame, n); }
FUNCTION allocates(int n) { return fill(__builtin_alloca(n), n) + 1; }
FUNCTION allocates_in_a_loop(int n) {
    int sum = 0;
    while (n--) sum += fill(__builtin_alloca(16), 16);
    return sum;
}
FUNCTION odd(int n);
FUNCTION even(int n) { return n ? small(odd(n - 1)) + 1 : 1; }
FUNCTION odd(int n) { return n ? small(even(n - 1)) + 2 : 0; }

__attribute__((section(".vectors.core"), used)) static void *const kept[] = {
    huge, by_table, by_tail_call, by_callback, aligned, cases, variadic,
    array, allocates, allocates_in_a_loop, even};
"""
# Each function, and by how much its bound may exceed the path that the argument 3 takes.
BOUNDED = {"huge": 32, "by_table": 32, "by_tail_call": 32, "by_callback": 17_100}
BOUNDED |= {"aligned": 160, "cases": 32, "variadic": 32}
AT_RUN_TIME = "sizes its frame at run time, as a variable-length array or alloca does"


def link(folder, source, entry, compiler="zig", core="cortex-m4", flags="-O2"):
    if compiler == "gcc":
        needs.tool("arm-none-eabi-gcc")
    (folder / "user.c").write_text(source)
    linker = Linker(find_toolchain(compiler, CORES[core]), folder)
    return linker.link(linker.compile([folder / "user.c"], flags.split()), entry)


@pytest.mark.parametrize("flags", ["-O0", "-Os", "-O2", "-O2 -fno-omit-frame-pointer"])
@pytest.mark.parametrize(
    ("compiler", "core"),
    [(c, f"cortex-{m}") for c in ("gcc", "zig") for m in ("m0", "m4")] + [("zig", "rv32imc")],
)
def test_a_function_is_bounded_or_named(tmp_path, compiler, core, flags):
    image = link(tmp_path, SOURCE, "small", compiler, core, flags)
    for name, slack in BOUNDED.items():
        graph, machine = CallGraph(image), Machine(image, CORES[core])
        machine.call(image.address(name), 3)
        assert machine.stack_used <= graph.depth(name) <= machine.stack_used + slack, name
        assert graph.unbounded == (), name
    causes = dict.fromkeys(("array", "allocates", "allocates_in_a_loop"), AT_RUN_TIME)
    for name, cause in (causes | {"even": "is recursive"}).items():
        graph = CallGraph(image)
        assert graph.depth(name) < 200
        assert graph.unbounded == (f"{name} {cause}",)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            "int f(int (*rom)(void)) { return rom() + 1; }",
            "calls through a pointer to code outside",
        ),
        ("int (*volatile p)(int); int f(int n) { p = f; return p(n) + 1; }", "may call itself"),
        ('void f(void) { __asm__("bl 0x8100000" ::: "lr"); }', "calls 0x8100000, where"),
        ('void f(int top) { __asm__("msr msp, %0" :: "r"(top)); }', "sizes its frame"),
    ],
)
def test_what_the_image_does_not_show_has_no_bound(tmp_path, source, cause):
    graph = CallGraph(link(tmp_path, source, "f", "gcc"))
    graph.depth("f")
    assert len(graph.unbounded) == 1 and graph.unbounded[0].startswith(f"f {cause}")


WRITE = "void emg_board_write(uint8_t byte) {\n"
BY_POINTER = """
static void spill(uint8_t at) { volatile uint8_t frame[5000]; frame[at] = frame[0]; }
static void (*volatile hook)(uint8_t) = spill;
"""


def own_board(folder, before, inside):
    board = shutil.copytree(BOARDS / "microbit", folder / "mine")
    driver = (board / "board.c").read_text()
    (board / "board.c").write_text(driver.replace(WRITE, before + WRITE + inside))
    return BuildOptions(str(board))


def test_a_users_board_is_bounded_through_its_pointers(tmp_path, caplog):
    report = build_capture(own_board(tmp_path, BY_POINTER, "hook(byte);"), 200, tmp_path / "out", 1)
    assert 5000 < report["stack_bytes"] < 5500
    assert not report["stack_unbounded"] and "cannot be bounded" not in caplog.text


def test_a_users_board_without_a_bound_builds_and_says_so(build_unchecked, tmp_path, caplog):
    array = "volatile uint8_t frame[byte + 1]; frame[byte] = byte; byte = frame[byte];"
    build_unchecked(small_model("lda"), own_board(tmp_path, "", array), tmp_path / "out")
    assert f"cannot be bounded: emg_board_write {AT_RUN_TIME}" in caplog.text
    report = json.loads((tmp_path / "out" / "report.json").read_text())
    assert report["stack_unbounded"] == [f"emg_board_write {AT_RUN_TIME}"]
    assert report["library"]["stack_unbounded"] == []


@pytest.mark.parametrize("board", ["stm32", "stm32vldiscovery", "microbit", "mps3-an547"])
def test_our_own_images_are_bounded(board_build, board):
    assert board_build(board).report.stack_unbounded == ()

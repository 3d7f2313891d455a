"""The C compilers: gcc or zig for the chip, the system's or zig for the host."""

import importlib.metadata
import importlib.util
import logging
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.targets.cores import Core
from emgedge.targets.instruction_sets.base import InstructionSet

logger = logging.getLogger(__name__)

Arguments = Sequence[str | Path]

SHARED_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")

_ZIG = (sys.executable, "-m", "ziglang", "cc")
_ZIG_AR = (*_ZIG[:-1], "ar")
# Without debug information, no path of the machine that builds can reach the image.
_FREESTANDING = ("-std=c99", "-g0", "-ffreestanding", "-ffunction-sections", "-fdata-sections")
# Segments are not padded to pages, which would have a flasher write outside the image.
_GCC_LINK = ("-Wl,--nmagic", "-nostdlib", "-lgcc")
_ZIG_PLAIN = ("-fno-sanitize=undefined", "-fomit-frame-pointer", "-fno-unwind-tables")
# Clang unrolls loops at -O2, which costs a third more flash for a twentieth fewer instructions.
_ZIG_COMPACT = ("-fno-unroll-loops",)
_ZIG_LINK = ("-Wl,-z,max-page-size=4",)
# Without -Bsymbolic, a name such as `sem_init` could bind to the process's own symbol. Windows has
# no -fPIC, since all its code can be moved.
_SHARED = {"linux": ("-fPIC", "-Wl,-Bsymbolic"), "win32": ()}
_TRIAL = """#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
bool is_zero(const int32_t *x, size_t i) { return x[i] == 0; }
"""
_broken: set[str] = set()
"""The host compilers that have been found not to work, and reported."""


@dataclass(frozen=True)
class Toolchain:
    """A compiler for one core, with the base calling convention and no C library."""

    name: str
    version: str
    core: Core
    instruction_set: InstructionSet
    command: tuple[str, ...]
    link_flags: tuple[str, ...]

    @property
    def title(self) -> str:
        """As report.json names it."""
        return f"{self.name} {self.version}"

    def compile(self, source: Path, output: Path, flags: Arguments) -> Path:
        _run([*self.command, *_FREESTANDING, *flags, "-c", source, "-o", output], source)
        return output

    def link(self, objects: Sequence[Path], script: Path, entry: str, output: Path) -> Path:
        """Link what `entry` and the script's KEEP lines need, and nothing else."""
        flags = ("-T", script, f"-Wl,-e,{entry}", "-Wl,--gc-sections")
        _link([*self.command, *flags, *objects, *self.link_flags, "-o", output], output)
        return output

    def archive(self, objects: Sequence[Path], output: Path) -> Path:
        """A static library, with no date or owner in it."""
        name = f"{self.instruction_set.gcc}-ar"
        gcc_ar = (shutil.which(name) or name,)
        _run([*(gcc_ar if self.name == "gcc" else _ZIG_AR), "rcsD", output, *objects], output)
        return output


def find_toolchain(name: str | None, core: Core) -> Toolchain:
    """`gcc` or `zig`; with no name, gcc if the core has one and it is on the PATH."""
    if name not in (None, "gcc", "zig"):
        raise unknown_name("compiler", str(name), ("gcc", "zig"))
    if (backend := core.backend) is None:
        raise EmgedgeError(
            f"emgedge has no compiler for {core.name}. Choose a board that gets a sketch."
        )
    instructions = backend.instruction_set
    gcc = shutil.which(instructions.gcc) if instructions.gcc else None
    if name == "zig" or (name is None and gcc is None):
        target = ("-target", instructions.zig_target, f"-mcpu={backend.zig}")
        command = (*_zig(), *target, *_ZIG_PLAIN, *_ZIG_COMPACT)
        version = importlib.metadata.version("ziglang")
        return Toolchain("zig", version, core, instructions, command, _ZIG_LINK)
    if instructions.gcc is None:
        raise EmgedgeError(
            f"only zig compiles for {core.name} here. Leave out --compiler, or use --compiler zig."
        )
    if gcc is None:
        raise EmgedgeError(
            f"{instructions.gcc} is not on the PATH. Install it, or use --compiler zig."
        )
    version = _run([gcc, "-dumpversion"], Path(gcc)).strip()
    return Toolchain("gcc", version, core, instructions, (gcc, *backend.gcc_flags), _GCC_LINK)


def compile_for_host(sources: Sequence[Path], output: Path, flags: Arguments) -> str:
    """Make a shared library that this process can load. Returns the name of the compiler."""
    system = shutil.which("cc")
    if system and system not in _broken:
        try:
            _make_shared((system,), sources, output, flags)
            return "cc"
        except EmgedgeError:
            if (fault := _fault_of(system)) is None:
                raise
        if importlib.util.find_spec("ziglang") is None:
            raise EmgedgeError(f"{system} does not work: {fault}. Run: pip install ziglang")
        _broken.add(system)
        logger.warning("%s does not work, so zig compiles for this machine (%s).", system, fault)
    _make_shared(_zig(), sources, output, flags)
    return "zig"


def _make_shared(
    compiler: Arguments, sources: Sequence[Path], output: Path, flags: Arguments
) -> None:
    shared = ("-std=c99", "-O2", "-shared", *_SHARED.get(sys.platform, ("-fPIC",)))
    _link([*compiler, *shared, *flags, *sources, "-o", output], sources[0])
    import cffi

    ffi = cffi.FFI()
    try:  # A cross-compiler gets this far.
        ffi.dlclose(ffi.dlopen(str(output.resolve())))
    except OSError as error:
        raise EmgedgeError(f"{sources[0].name}: compiled, but {error}") from error


def _fault_of(compiler: str) -> str | None:
    """Why it cannot make a library from a correct source. None if it can."""
    with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch:
        source = Path(scratch, "trial.c")
        source.write_text(_TRIAL)
        try:
            _make_shared((compiler,), [source], source.with_suffix(SHARED_SUFFIX), ())
        except EmgedgeError as error:
            return str(error).removeprefix(f"{source.name}: ").rstrip(".")
    return None


def _zig() -> tuple[str, ...]:
    if importlib.util.find_spec("ziglang") is None:
        raise EmgedgeError("zig is not installed. Run: pip install ziglang")
    return _ZIG


def _link(command: Arguments, subject: Path) -> None:
    """On first use zig compiles its helper routines, for seconds. Most models need none of them."""
    if tuple(command[: len(_ZIG)]) == _ZIG:
        with suppress(EmgedgeError):
            _run([*command, "-nostdlib", "-rtlib=none"], subject)
            return
    _run(command, subject)


def _run(command: Arguments, subject: Path) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL
        )
    except OSError as error:
        raise EmgedgeError(f"{command[0]}: cannot run: {error.strerror}.") from error
    if done.returncode != 0:
        lines = done.stderr.splitlines() or [f"exit code {done.returncode}"]
        cause = next((line for line in lines if "error" in line or "undefined" in line), lines[0])
        raise EmgedgeError(f"{subject.name}: the C compiler failed: {cause.strip()}")
    return done.stdout

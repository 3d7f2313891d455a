"""Finds the saturations in c_runtime/, and builds libraries in which each can be switched off.

A saturation is a call of a function or macro with `saturate` or `clamp` in its name, or of
`emg_min` or `emg_max` with a constant limit. Its first argument is the value.
"""

import re
import struct
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import needs
import numpy as np

from emgedge.compiler import runtime
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.recalibration import RecalibrationStage, recalibration_of
from emgedge.resources import C_RUNTIME
from emgedge.targets.boards import COMMON
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain

DRIVER = Path(__file__).with_suffix(".c")
ROOM = 1 << 23
NONE = 2**32 - 1

_NAME = re.compile(r"\bemg_(\w*(saturat|clamp)\w*|min|max)\b", re.IGNORECASE)
_DEFINES = re.compile(r"(#define|#ifndef|EMG_(INLINE|SHARED|KERNEL) \w+) \**$")
_FUNCTION = re.compile(r"^(?:#define|EMG_[A-Z]+ [\w ]+?) \*?(\w+)\(", re.MULTILINE)
_CONSTANT = re.compile(r"[^a-z]*")
_DEFINITIONS = "arithmetic/primitives.h"


@dataclass(frozen=True)
class Site:
    file: str
    start: int
    name: str
    function: str
    call: str

    def __str__(self):
        return f"{self.function}: {self.call}"


def find_sites(file, text):
    code = re.sub(r"/\*.*?\*/", lambda comment: " " * len(comment[0]), text, flags=re.DOTALL)
    for match in _NAME.finditer(code):
        before, arguments = code[: match.start()], _arguments(code, match.end())
        if _DEFINES.search(before[-60:]) or before.endswith("== "):  # or a test of a range
            continue
        if match[1] in ("min", "max") and not _CONSTANT.fullmatch(arguments[-1]):
            continue
        call = f"{match[0]}({', '.join(arguments)})" if arguments else match[0]
        function = (_FUNCTION.findall(before) or [file])[-1]
        yield Site(file, match.start(), match[0], function, call)


def _arguments(code, at):
    """Those of the call that opens at `at`. A name that is passed to a macro has none."""
    depth, arguments = 0, [""]
    for letter in code[at:] if code[at] == "(" else ():
        depth += (letter == "(") - (letter == ")")
        if depth == 0:
            return [" ".join(text.replace("\\", "").split()) for text in arguments]
        if depth == 1 and letter == ",":
            arguments.append("")
        elif (depth, letter) != (1, "("):
            arguments[-1] += letter
    return []


@cache
def sources():
    paths = sorted(C_RUNTIME.glob("*/*.[ch]"))
    return {path.relative_to(C_RUNTIME).as_posix(): path.read_text() for path in paths}


@cache
def sites():
    files = (item for item in sources().items() if item[0] != _DEFINITIONS)
    return tuple(site for file, text in files for site in find_sites(file, text))


def write_switchable_runtime(folder):
    """A copy of c_runtime/ in which site n calls the macro SITE_n, and sites.h with those."""
    texts, macros = dict(sources()), []
    for n, site in reversed(list(enumerate(sites()))):
        text = texts[site.file]
        texts[site.file] = f"{text[: site.start]}SITE_{n}{text[site.start + len(site.name) :]}"
        macros.append(
            f"#define SITE_{n}(x, ...) ({{ __auto_type x{n} = (x); "
            f"__auto_type y{n} = {site.name}(x{n}, ##__VA_ARGS__); "
            f"is_left_out({n}, x{n} != y{n}) ? x{n} : y{n}; }})\n"
        )
    for file, text in {**texts, "sites.h": "".join(macros)}.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(text)


class SwitchableBuild:
    """A program with its frames and the tensors that replace its own, on the host or a core."""

    def __init__(self, program, frames, chosen, switchable_runtime, folder, core=None):
        self.program, self._folder, self._machine = program, folder, None
        with mock.patch.object(runtime, "C_RUNTIME", switchable_runtime):
            Library.write(program, folder)
        numbers = [n for n, tensor in enumerate(program.tensors) if tensor.name in chosen]
        self._sites = len(sites()) // 4 * 4 + 4
        flags = [
            f"-I{switchable_runtime}",
            f"-I{folder}",
            f"-DSITES={self._sites}",
            f"-DROOM={ROOM}",
            f"-DLEARNS={int(isinstance(recalibration_of(program), RecalibrationStage))}",
            f"-DIS_CHOSEN(n)=({'||'.join(f'n=={n}' for n in numbers) or 0})",
            "-w",
        ]
        if core is None:
            trap = ["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"]
            flags.append("-Dalways_inline=unused")  # inlining is slow to compile
            command = [needs.tool("gcc"), *flags, *trap, DRIVER, "-o", folder / "run"]
            subprocess.run(command, check=True)
        else:
            linker = Linker(find_toolchain(None, find_core(core)), folder)
            objects = linker.compile([DRIVER, COMMON / "memory.c"], [*flags, "-O1"])
            self._machine = Machine(linker.link(objects, "drive"), find_core(core))
            self._machine.reserve(SCRATCH, ROOM)
        tensors = [program.tensors[n] for n in numbers]
        rows = [chosen[t.name].astype(t.dtype, "C").view(np.uint8) for t in tensors]
        rows = np.hstack(rows or [np.zeros(0, np.uint8)])
        inputs = 16 + self._sites + 2 * frames.size
        self._outputs = inputs + rows.size
        self._job = struct.pack("3I", len(frames), inputs, self._outputs) + bytes(self._sites)
        self._job += frames.astype(np.int16).tobytes() + rows.tobytes()

    def run(self, off=NONE):
        """The numbers of the sites that acted, and all taps. Both are None after a trap."""
        job = struct.pack("I", off) + self._job
        if self._machine is None:
            done = subprocess.run([self._folder / "run"], input=job, capture_output=True)
            job = None if done.returncode else done.stdout
        else:
            self._machine.write(SCRATCH, job)
            try:
                end = self._machine.call(self._machine.image.address("drive"), SCRATCH)
                job = self._machine.read(SCRATCH, end)
            except EmgedgeError:
                job = None
        if job is None:
            return None, None
        acted = np.flatnonzero(np.frombuffer(job, np.uint8, self._sites, 16))
        return set(acted.tolist()), job[self._outputs :]

    def tensors(self, taps):
        """What the stages gave, in the shapes that `Program.run` gives."""
        parts, at = defaultdict(bytearray), 0
        while at < len(taps):
            number, channel, size = struct.unpack_from("3I", taps, at)
            parts[number, channel] += taps[at + 12 : at + 12 + size]
            at += 12 + size
        signal, *others = self.program.tensors
        rows = [np.frombuffer(parts[0, row], np.int16) for row in range(signal.size)]
        return {signal.name: np.stack(rows, axis=1)} | {
            tensor.name: np.frombuffer(parts[number, 0], tensor.dtype).reshape(-1, tensor.size)
            for number, tensor in enumerate(others, 1)
        }

"""The C library of a program: constants and wiring around the hand-written kernels."""

from dataclasses import asdict, dataclass, field

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler import c_text
from emgedge.compiler.blocks import plan_blocks
from emgedge.compiler.memory import Place, accumulates, lay_out_stack, slots
from emgedge.compiler.runtime import RUNTIME_VERSION, amalgamate
from emgedge.compiler.templating import templates
from emgedge.fixed import Program
from emgedge.fixed.classifiers.recalibration import recalibration_of
from emgedge.fixed.stage import Buffer, Call, Constants, FrameStage, Stage, VectorStage, WindowStage


def emit_library(program: Program, name: str = "gesture") -> dict[str, str]:
    """The text of NAME.h and NAME.c."""
    kernels = [stage.source for stage in (program.filter, *program.stages)]
    runtime = amalgamate(["features/windows.h", *kernels])
    c_text.check_name(name, runtime)
    environment = templates(string=c_text.string_literal, initialiser=c_text.initialiser)
    values = {
        "name": name,
        "NAME": name.upper(),
        "program": program,
        "head": program.head,
        "wiring": _Wiring(program),
        "recalibration": recalibration_of(program),
        "runtime": runtime,
        "runtime_version": RUNTIME_VERSION,
    }
    return {
        f"{name}.{suffix}": environment.get_template(f"library.{suffix}.j2").render(values)
        for suffix in "hc"
    }


def state_members(program: Program) -> list[tuple[Buffer, bool]]:
    """The arrays of the stream in the header's order, and whether each can hold its position."""
    counting = {f"{stage.outputs[0]}_state" for stage in program.stages if accumulates(stage)}
    wiring = _Wiring(program)
    counting |= {"clock", "filter", *(f"{stem}_slots" for stem in wiring.frame_readers)}
    return [(buffer, name in counting) for name, buffer in wiring.members()]


@dataclass(frozen=True)
class _Struct:
    """One call's constants, with the tables that they are the first to use."""

    type: str
    name: str
    fields: dict[str, str] = field(default_factory=dict)
    tables: dict[str, Array] = field(default_factory=dict)


class _Wiring:
    """What the templates need to know of each stage."""

    def __init__(self, program: Program) -> None:
        self._program, windows = program, program.windows
        self._tables: dict[tuple[str, bytes], str] = {}
        self.stack = lay_out_stack(program)
        self.structs: list[_Struct] = []
        self.state: dict[str, Buffer] = {}
        """The arrays in the state struct."""
        self.memory: dict[str, Buffer] = {}
        """The arrays that a reset leaves alone."""
        self.accumulators: dict[str, tuple[Buffer | None, list[str]]] = {}
        """For each stage that runs on every block: its workspace and its calls."""
        self.by_row: list[str] = []
        """Those of them that take one row at a time."""
        self.frame_readers: dict[str, list[str]] = {}
        """For each stage that runs on the frames as they arrive: its calls."""
        self.steps: list[tuple[list[str], list[tuple[int, str, int]]]] = []
        """Per stage: its calls at a decision, and each output's number, address and bytes."""

        rows, blocks = len(program.filter.indices), plan_blocks(program)
        sizes = {size: getattr(windows, size) for size in ("length", "hop", "slots", "whole")}
        self._struct("windows", "window", {"rows": rows} | sizes | asdict(blocks))
        self._struct("filter", "signal", program.filter.constants())
        self.state["clock"] = Buffer("int32", 3 + windows.slots)
        self.state["filter"] = program.filter.state()
        self.work = {"buffer": Buffer("int16", rows * blocks.stride)}
        """The union in the state. Unless whole windows are kept, the sample buffer is empty during
        a decision, so the decision's tensors lie there too."""
        if not windows.whole:
            self.work |= {dtype: Buffer(dtype, size) for dtype, size in self.stack.sizes.items()}
            if blocks.history:
                self.state["history"] = Buffer("int16", rows * blocks.history)
        for stage in program.stages:
            self._wire(stage)

    def members(self) -> list[tuple[str, Buffer]]:
        """The arrays of the state, sorted by type so that little padding is needed."""
        return sorted(self.state.items(), key=lambda member: member[1].dtype, reverse=True)

    def address(self, tensor: str | None) -> str:
        """The C expression for a tensor's address when a decision is made."""
        if tensor is None:
            return "NULL"
        if tensor in self.stack.tensors:
            return self._in_work(self.stack.tensors[tensor])
        if tensor in self.frame_readers:
            return f"state->{tensor}_slots"
        return f"state->{tensor}_slots + slot * {self._program.ranges[tensor].size}"

    def _wire(self, stage: Stage) -> None:
        ranges = self._program.ranges
        inputs = [ranges[name] for name in stage.inputs] if isinstance(stage, VectorStage) else []
        calls = stage.calls(inputs)
        names = [f"{stage.outputs[0]}_{i + 1}" for i in range(len(calls))]
        lines = [
            self._call(stage, call, name if len(calls) > 1 else stage.outputs[0])
            for call, name in zip(calls, names, strict=True)
        ]
        if isinstance(stage, FrameStage):
            self.frame_readers[stage.outputs[0]] = lines
        elif accumulates(stage):
            self.accumulators[stage.outputs[0]] = (stage.workspace(self._program.windows), lines)
        if _by_row(stage):
            self.by_row.append(stage.outputs[0])
        numbers = {name: number for number, name in enumerate(ranges)}
        taps = [
            (numbers[name], self.address(name), ranges[name].size * _bytes(ranges[name].dtype))
            for name in stage.outputs
        ]
        self.steps.append(([] if accumulates(stage) else lines, taps))

    def _call(self, stage: Stage, call: Call, name: str) -> str:
        arguments = [f"&{self._struct(stage.kernel, name, call.constants)}"]
        if call.helper is not None:
            arguments.append(call.helper)
        if (buffer := stage.state()) is not None:
            self.state[f"{stage.outputs[0]}_state"] = buffer
            arguments.append(f"state->{stage.outputs[0]}_state")
        if (buffer := stage.memory()) is not None:
            self.memory[f"{stage.outputs[0]}_memory"] = buffer
            arguments.append(f"owner->{stage.outputs[0]}_memory")
        if isinstance(stage, VectorStage):
            arguments += map(self.address, call.inputs)
        elif isinstance(stage, FrameStage):
            arguments += ["frames", "count"]
        else:
            arguments += ["&window_constants", "block", *(("row", "x") if _by_row(stage) else ())]
        arguments += (
            self._block_buffers(stage) if accumulates(stage) else self._stack_buffers(stage)
        )
        return f"{call.function}({', '.join(arguments)});"

    def _block_buffers(self, stage: Stage) -> list[str]:
        """The outputs and the workspace of a stage that runs on every block."""
        windows, arguments = self._program.windows, []
        for name in stage.outputs:
            proven = self._program.ranges[name]
            size = slots(stage, self._program) * proven.size
            self.state[f"{name}_slots"] = Buffer(proven.dtype, size)
            arguments.append(f"state->{name}_slots")
        return arguments if stage.workspace(windows) is None else [*arguments, "work"]

    def _stack_buffers(self, stage: Stage) -> list[str]:
        workspace = self.stack.workspaces.get(stage)
        scratch = [self._in_work(workspace)] if workspace else []
        return [*map(self.address, stage.outputs), *scratch]

    def _in_work(self, place: Place) -> str:
        dtype, offset = place
        array = f"work.{dtype}" if self._program.windows.whole else f"state->work.{dtype}"
        return f"{array} + {offset}" if offset else array

    def _struct(self, kernel: str, name: str, constants: Constants) -> str:
        struct = _Struct(f"emg_{kernel}_t", f"{name}_constants")
        for key, value in constants.items():
            if not isinstance(value, np.ndarray):
                struct.fields[key] = "NULL" if value is None else c_text.number(int(value))
            elif value.size == 0:
                struct.fields[key] = "NULL"
            else:  # equal tables are stored once
                content = (value.dtype.name, value.tobytes())
                if content not in self._tables:
                    self._tables[content] = f"{name}_{key.replace('.', '_')}_table"
                    struct.tables[self._tables[content]] = value
                struct.fields[key] = self._tables[content]
        self.structs.append(struct)
        return struct.name


def _by_row(stage: Stage) -> bool:
    return isinstance(stage, WindowStage) and stage.by_row


def _bytes(dtype: str) -> int:
    return np.dtype(dtype).itemsize

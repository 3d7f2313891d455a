"""One node of the graph, with the values of its inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from onnx import NodeProto, TensorProto, helper, numpy_helper

from emgedge.arrays import Array, FloatArray
from emgedge.exchange.reading.flow import Choice, Flow
from emgedge.exchange.reading.refusal import UnsupportedError

FLOAT_TYPES = (TensorProto.FLOAT, TensorProto.DOUBLE, TensorProto.FLOAT16)

Value = Array | Flow | Choice | None
"""None is an input that is left out, or an output that cannot be computed."""


@dataclass(frozen=True, eq=False)
class Node:
    proto: NodeProto
    inputs: Sequence[Value]
    opset: int
    batch: int = 1
    """The batch that the graph was exported for, if it has a fixed one."""

    @property
    def operator(self) -> str:
        return str(self.proto.op_type)

    @cached_property
    def attributes(self) -> dict[str, Any]:
        return {a.name: plain(helper.get_attribute_value(a)) for a in self.proto.attribute}

    def get(self, name: str, default: Any = None) -> Any:
        return self.attributes.get(name, default)

    def one_of(self, name: str, default: Any, *others: Any) -> Any:
        """An attribute that is supported only with these values."""
        value = self.get(name, default)
        if value not in (default, *others):
            raise UnsupportedError(f"with {name}={value}")
        return value

    def has(self, index: int) -> bool:
        return index < len(self.inputs) and self.inputs[index] is not None

    def flow(self, index: int = 0) -> Flow:
        value = self.inputs[index]
        if not isinstance(value, Flow):
            raise UnsupportedError(f"with '{self.proto.input[index]}' in place of a layer's output")
        return value

    def constant(self, index: int) -> Array:
        value = self.inputs[index]
        if not isinstance(value, np.ndarray):
            raise UnsupportedError(f"with '{self.proto.input[index]}' that is not constant")
        return value

    def floats(self, index: int) -> FloatArray:
        return self.constant(index).astype(np.float64)

    def flow_and_constant(self) -> tuple[Flow, FloatArray]:
        """The two inputs, in whichever order they come."""
        if len(self.inputs) != 2:
            raise UnsupportedError(f"with {len(self.inputs)} inputs")
        index = 0 if isinstance(self.inputs[0], Flow) else 1
        return self.flow(index), self.floats(1 - index)

    def setting(self, name: str, index: int, default: Any = None) -> Any:
        """What is an attribute in older opsets, and an input in newer ones."""
        return self.constant(index).tolist() if self.has(index) else self.get(name, default)


Operators = Mapping[str, Callable[[Node], Value | tuple[Value, ...]]]
"""For each operator, the function that gives its first output or outputs."""


def single(values: ArrayLike, what: str) -> float:
    """The one value that all elements must have."""
    distinct = np.unique(values)
    if len(distinct) != 1:
        raise UnsupportedError(f"with more than one {what}")
    return float(distinct[0])


def plain(value: Any) -> Any:
    """An attribute or a label, with text for bytes and an array for a tensor."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, TensorProto):
        return numpy_helper.to_array(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else value

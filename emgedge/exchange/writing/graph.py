"""An ONNX graph under construction."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from onnx import NodeProto, TensorProto, helper, numpy_helper

from emgedge.layers import Layer


class Value(NamedTuple):
    """A tensor of (batch, width)."""

    name: str
    width: int


class Graph:
    def __init__(self) -> None:
        self.nodes: list[NodeProto] = []
        self.constants: list[TensorProto] = []

    def add(
        self, operator: str, *inputs: ArrayLike, output: str = "", nth: int = 0, **attributes: Any
    ) -> str:
        """Add a node, and return the name of its `nth` output.

        An input that is not a name becomes a constant, of float32 or int64 if it is numbers.
        """
        name = f"{operator}_{len(self.nodes)}"
        names = [x if isinstance(x, str) else self._constant(x) for x in inputs]
        outputs = [*(f"{name}_unused{i}" for i in range(nth)), output or f"{name}_out"]
        self.nodes.append(helper.make_node(operator, names, outputs, name, **attributes))
        return outputs[-1]

    def reshape(self, x: str, *shape: int) -> str:
        """To (batch, *shape)."""
        return self.add("Reshape", x, [-1, *shape])

    def sum(self, x: str, axis: int, *, keep: bool = False) -> str:
        return self.add("ReduceSum", x, [axis], keepdims=int(keep))

    def squares(self, x: str, axis: int, *, keep: bool = False) -> str:
        return self.add("ReduceSumSquare", x, axes=[axis], keepdims=int(keep))

    def above(self, x: str, limit: ArrayLike) -> str:
        """1.0 where x > limit, and 0.0 elsewhere."""
        return self.add("Cast", self.add("Greater", x, limit), to=TensorProto.FLOAT)

    def centred(self, x: Value, centres: ArrayLike) -> str:
        """x less each of the centres, as (batch, centres, width)."""
        return self.add("Sub", self.reshape(x.name, 1, x.width), centres)

    def _constant(self, value: ArrayLike) -> str:
        array = np.asarray(value)
        dtype = {"f": np.float32, "i": np.int64, "u": np.int64}.get(array.dtype.kind, array.dtype)
        name = f"constant_{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(array.astype(dtype), name))
        return name


Exporters = Mapping[type[Layer], Callable[[Any, Value, Graph], str]]
"""For each kind of layer, the function that adds its nodes and names its output."""

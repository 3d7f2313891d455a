"""Lowering of the features that keep the order of time within a window."""

from collections.abc import Callable, Mapping, Sequence

from emgedge.compiler.lowering.plan import Plan, Wanted
from emgedge.compiler.lowering.vectors import Source
from emgedge.features import Feature

SEQUENCES: Mapping[type[Feature], Callable[[Sequence[Wanted], Plan], list[Source]]] = {}

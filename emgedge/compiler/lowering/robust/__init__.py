"""Lowering of the signal check and of the parts of `--robust`. One module per part."""

from collections.abc import Callable, Mapping
from typing import Any

from emgedge.compiler.lowering.robust import drift, electrodes, rotation, signal_check, unknown
from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.pipeline.robust.base import Part
from emgedge.pipeline.robust.drift import Drift
from emgedge.pipeline.robust.electrodes import Electrodes
from emgedge.pipeline.robust.rotation import Rotation
from emgedge.pipeline.robust.signal_check import SignalCheck
from emgedge.pipeline.robust.unknown import Unknown

PARTS: Mapping[type[Part], Callable[[Any, Tensors], Tensors]] = {
    SignalCheck: signal_check.lower,
    Rotation: rotation.lower,
    Electrodes: electrodes.lower,
    Drift: drift.lower,
    Unknown: unknown.lower,
}

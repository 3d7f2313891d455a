"""Lowering of the layers of neural models."""

from emgedge.compiler.lowering.neural.activation import lower_activation
from emgedge.compiler.lowering.vectors import Lowerings
from emgedge.layers.activation import Activation

LAYERS: Lowerings = {Activation: lower_activation}

"""Lowering of the layers of neural models."""

from emgedge.compiler.lowering.vectors import Lowerings

LAYERS: Lowerings = {}

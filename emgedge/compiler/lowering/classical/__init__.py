"""Lowering of the layers of classical models."""

from emgedge.compiler.lowering.vectors import Lowerings

LAYERS: Lowerings = {}

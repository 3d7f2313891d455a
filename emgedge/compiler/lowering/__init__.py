"""Lowering: each float feature and layer becomes integer stages, with formats chosen from data."""

from emgedge.compiler.lowering.pipeline import lower

__all__ = ["lower"]

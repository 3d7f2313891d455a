"""Lowering of the layers of classical models."""

"""Lowering of the layers of neural models."""

"""ONNX export and import. This package imports `onnx`, which is slow, so import it lazily."""

from emgedge.exchange.writing import export_onnx

__all__ = ["export_onnx"]

"""ONNX out and ONNX in. Importing this package imports `onnx`, so do it late."""

from emgedge.exchange.writing import export_onnx

__all__ = ["export_onnx"]

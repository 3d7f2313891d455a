"""ONNX graphs for tests, and ONNX Runtime as their reference."""

import numpy as np
import onnxruntime


def run_onnx(model, x):
    """The outputs of a graph, or of its bytes, for one input."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    content = model if isinstance(model, bytes) else model.SerializeToString()
    session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    return session.run(None, {session.get_inputs()[0].name: x.astype(np.float32)})

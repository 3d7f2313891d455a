"""From an ONNX file to float layers.

The graph is run once, on one window. Shapes and constants are then plain arrays, and a tensor that
depends on the window is a `Flow`, which knows where each of its elements comes from. So reshaping,
transposing and slicing leave no trace, and only arithmetic adds layers.
"""

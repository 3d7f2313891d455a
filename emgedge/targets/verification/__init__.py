"""The evidence that the C computes what the NumPy reference does."""

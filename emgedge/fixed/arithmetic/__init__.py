"""Fixed-point primitives and the kernels that change a vector's number format."""

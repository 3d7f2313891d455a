"""The kernels that only regressors use."""

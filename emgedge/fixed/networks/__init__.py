"""The kernels of neural network layers."""

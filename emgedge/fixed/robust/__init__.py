"""The kernels that keep a model working on the arm: the signal check and the parts of --robust."""

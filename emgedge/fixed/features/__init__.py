"""The kernels that turn windows of the filtered signal into features."""

"""The kernels that turn ADC frames into the filtered signal."""

"""What benchmarks/speed.py compares: our generated code, CMSIS-DSP and emlearn."""

"""Bit-exact verification of the generated C against the NumPy reference."""

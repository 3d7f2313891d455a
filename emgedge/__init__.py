"""A compiler from labelled EMG recordings to verified, integer-only Cortex-M firmware."""

"""From an integer program to firmware, and the evidence that the two compute the same."""

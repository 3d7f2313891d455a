"""Static analysis of the worst case: how many instructions a call can take, for any input."""

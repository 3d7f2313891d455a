"""Evaluation: a model's decisions, the scores computed from them, and the protocols."""

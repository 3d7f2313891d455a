"""How well a model does: decisions beside the truth, scores from them, and protocols."""

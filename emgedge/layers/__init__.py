"""Float layers: the form in which every fitted model is stored, lowered and exported.

A classifier is a chain of layers from the feature vector to class probabilities. Layers hold plain
arrays, so a stored model does not depend on the library that trained it.
"""

from emgedge.layers.base import Layer, forward

__all__ = ["Layer", "forward"]

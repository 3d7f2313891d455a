"""For the compiler, which checks recordings against a model."""

from emgedge.data.wording import order_of

__all__ = ["order_of"]

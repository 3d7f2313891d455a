"""Dense layers with many inputs."""

from dataclasses import dataclass

from emgedge.layers.affine import Affine


@dataclass(frozen=True, eq=False)
class WideAffine(Affine, kind="layer.wide-affine"):
    """The chip sums it in 64 bits. That is slower, but leaves its weights all their 16 bits."""

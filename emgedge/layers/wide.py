"""Dense layers with many inputs."""

from dataclasses import dataclass

from emgedge.layers.affine import Affine


@dataclass(frozen=True, eq=False)
class WideAffine(Affine, kind="layer.wide-affine"):
    """An affine map with 64-bit sums on the chip: slower, but the weights keep all 16 bits."""

"""Lowering of dense layers with many inputs."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format, constant_table, largest_shift
from emgedge.compiler.lowering.rows import Rows
from emgedge.compiler.lowering.vectors import Product, Vector
from emgedge.fixed.networks.wide_affine import WideAffineStage
from emgedge.layers.affine import Affine
from emgedge.layers.wide import WideAffine


@dataclass(frozen=True, eq=False)
class _WideRows(Rows):
    def shifts(self) -> Array:
        """The most fraction bits for the weights, less 1; below 0 if a result could overflow."""
        sizes = np.abs(self.weights)
        headroom = largest_shift((sizes @ self.peak + np.abs(self.bias) + 1, 2.0**30))
        fine = np.minimum(largest_shift((sizes.max(axis=1), 32767)), 46) - 1
        return np.where(headroom < 0, np.minimum(headroom, fine), fine)

    def stage(self, name: str, bits: int) -> WideAffineStage:
        shifts = self.shifts() + 1
        scale = 2.0 ** shifts[:, None]
        weights = np.rint(self.weights * scale)
        return WideAffineStage(
            inputs=(self.tensor,),
            outputs=(name,),
            weights=constant_table(weights, "int16"),
            bias=constant_table(self.bias + (self.weights - weights / scale) @ self.mean, "int32"),
            shifts=constant_table(shifts, "uint8"),
            bits=bits,
        )


@dataclass(frozen=True, eq=False)
class _WideProduct(Product):
    def through(self, layer: Affine) -> Vector:
        return _WideProduct(layer(self.samples), self.x, self.layer.then(layer))

    def _rows(self, builder: Builder, target: Format) -> Rows:
        return _WideRows(**vars(super()._rows(builder, target)))


def lower_wide_affine(layer: WideAffine, x: Vector, builder: Builder) -> Vector:
    return _WideProduct(layer(x.samples), x, layer)

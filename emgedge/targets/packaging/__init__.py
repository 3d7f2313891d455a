"""A model's C library, laid out as another build system wants it."""

from emgedge.targets.packaging.layouts import LAYOUTS, package
from emgedge.targets.packaging.writing import write_package

__all__ = ["LAYOUTS", "package", "write_package"]

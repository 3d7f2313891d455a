"""Packages a model's C library for Arduino, PlatformIO, CMake or Zephyr."""

from emgedge.targets.packaging.layouts import LAYOUTS, package
from emgedge.targets.packaging.writing import write_package

__all__ = ["LAYOUTS", "package", "write_package"]

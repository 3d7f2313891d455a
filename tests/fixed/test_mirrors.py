"""A kernel has one name: that of its C file, of its module, and the one that its stage states."""

import importlib
import pkgutil

from emgedge import fixed
from emgedge.fixed.stage import Stage
from emgedge.resources import C_RUNTIME

MODULES = {module.name for module in pkgutil.iter_modules(fixed.__path__)}
ONLY_IN_C = {"core", "pair"}
ONLY_IN_PYTHON = {"batches", "forest_code", "program", "ranges", "stage", "taps", "trees"}


def names(pattern):
    return {path.stem.removeprefix("emg_") for path in C_RUNTIME.glob(pattern)}


def test_c_and_python_have_the_same_files():
    assert names("*.[ch]") - MODULES == ONLY_IN_C
    assert MODULES - names("*.[ch]") == ONLY_IN_PYTHON


def test_each_stage_lies_in_the_module_of_its_kernel():
    homes = {
        (member.kernel, member.__module__)
        for name in MODULES
        for member in vars(importlib.import_module(f"emgedge.fixed.{name}")).values()
        if isinstance(member, type) and issubclass(member, Stage) and hasattr(member, "kernel")
    }
    assert homes == {(name, f"emgedge.fixed.{name}") for name in names("*.c")}

"""A kernel has the same path in c_runtime/ as its NumPy mirror has in emgedge/fixed/."""

import importlib
from pathlib import Path

from emgedge import fixed
from emgedge.fixed.stage import Stage
from emgedge.resources import C_RUNTIME

ONLY_IN_C = {"arithmetic/portability", "arithmetic/simd", "features/term_pairs", "filters/clamp"}
ONLY_IN_PYTHON = {
    "classifiers/forest_code",
    "classifiers/trees",
    "features/entries",
    "networks/taps",
}


def names(folder, pattern):
    paths = (path.relative_to(folder).with_suffix("") for path in folder.glob(pattern))
    return {path.as_posix() for path in paths if path.name != "__init__"}


MODULES = names(Path(fixed.__file__).parent, "*/*.py")


def test_c_and_python_have_the_same_files():
    sources = names(C_RUNTIME, "**/*.[ch]")
    assert sources - MODULES == ONLY_IN_C
    assert MODULES - sources == ONLY_IN_PYTHON


def test_each_stage_lies_in_the_module_of_its_kernel():
    homes = {
        (member.kernel, member.__module__)
        for name in MODULES
        for member in vars(importlib.import_module(module_of(name))).values()
        if isinstance(member, type) and issubclass(member, Stage) and hasattr(member, "kernel")
    }
    assert homes == {(Path(name).name, module_of(name)) for name in names(C_RUNTIME, "**/*.c")}


def module_of(name):
    return f"emgedge.fixed.{name.replace('/', '.')}"

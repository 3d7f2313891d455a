"""Imports point one way, and the light commands load nothing heavy."""

import ast
import subprocess
import sys

import pytest
from needs import ROOT

# A part may import only from itself and from the rows below its own.
ROWS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"api"},
    {"web"},
    {"evaluation"},
    {"targets", "exchange"},
    {"compiler"},
    {"pipeline"},
    {"models", "features"},
    {"layers"},
    {"data", "fixed"},
    {"options", "records", "files", "resources", "windowing"},
    {"arrays", "errors", "notes", "text", "version"},
]
DEPTH = {part: depth for depth, row in enumerate(ROWS) for part in row}
HEAVY = {"numpy", "scipy", "sklearn", "pydantic", "rich", "jinja2", "cffi", "unicorn", "serial"}


def parts_imported(source):
    """The parts of the package that `source` imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, part, *_ in (f"{name}.".split(".") for name in names):
            if package == "emgedge":
                yield part if part in DEPTH else "__init__"


def test_every_form_of_import_is_seen():
    source = """
import numpy, emgedge.cli.build
from emgedge import data, Model
def late():
    from emgedge.fixed.features.burg import reflection_q15
"""
    assert list(parts_imported(source)) == ["cli", "data", "__init__", "fixed"]


def test_imports_point_one_way():
    upward = []
    for path in (ROOT / "emgedge").rglob("*.py"):
        part = path.relative_to(ROOT / "emgedge").parts[0].removesuffix(".py")
        assert part in DEPTH, f"give {part} a place in ROWS"
        for other in parts_imported(path.read_text(encoding="utf-8")):
            if other != part and DEPTH[other] <= DEPTH[part]:
                upward.append(f"{path.relative_to(ROOT)} imports {other}")
    assert upward == []


# Typer loads pydantic for a command that has flags.
@pytest.mark.parametrize(
    ("arguments", "allowed"), [(["--help"], set()), (["build", "--help"], {"pydantic"})]
)
def test_help_loads_nothing_heavy(arguments, allowed):
    script = (
        f"import sys, emgedge.cli; assert emgedge.cli.run({arguments}) == 0; print(*sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    loaded = set(result.stdout.decode().splitlines()[-1].split())
    assert "typer" in loaded
    assert loaded & HEAVY <= allowed


def test_running_a_model_does_not_load_what_trains_one():
    script = "import sys, emgedge.api.predict, emgedge.api.verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script]).decode().split()
    assert "emgedge.compiler" in loaded and "sklearn" not in loaded

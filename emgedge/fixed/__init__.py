"""The integer program: its arithmetic, its overflow proof, and one NumPy kernel per file.

FOLDER/NAME.py mirrors c_runtime/FOLDER/NAME.c or .h, and never calls it. Shapes in a stage's
docstring are per decision; `run` adds a leading axis of decisions. A few helper modules have no C,
and the C that only chooses instructions (arithmetic/portability.h, arithmetic/simd.h) has no
mirror.
"""

from emgedge.fixed.head import Decisions
from emgedge.fixed.program import Program

__all__ = ["Decisions", "Program"]

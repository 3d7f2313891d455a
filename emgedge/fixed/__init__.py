"""The integer program: its arithmetic, its range proof, and one NumPy kernel a file.

Each kernel mirrors the file of the same name in c_runtime/ and never calls it.
"""

from emgedge.fixed.program import Decisions, Program

__all__ = ["Decisions", "Program"]

"""The integer program: its arithmetic, its range proof, and one NumPy kernel a file.

NAME.py mirrors c_runtime/emg_NAME.c or emg_NAME.h, and never calls it. The modules that serve the
proof, the wiring or several kernels may have no C, and the C that only chooses instructions
(arithmetic/portability.h, arithmetic/simd.h) has no mirror.
"""

from emgedge.fixed.program import Decisions, Program

__all__ = ["Decisions", "Program"]

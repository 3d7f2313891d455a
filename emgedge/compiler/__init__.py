"""From a float pipeline to the integer program, the model file and C."""

from emgedge.compiler.compiling import compile_model
from emgedge.compiler.emission import emit_library
from emgedge.compiler.model import Model
from emgedge.compiler.model_file import load_model, save_model

__all__ = ["Model", "compile_model", "emit_library", "load_model", "save_model"]

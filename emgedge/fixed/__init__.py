"""The integer program: its arithmetic, its range proof, and one NumPy kernel a file.

Each kernel mirrors the file of the same name in c_runtime/ and never calls it. The stages that most
programs share are named here; the others are imported by the lowerings that use them.
"""

from emgedge.fixed.affine import AffineStage
from emgedge.fixed.burg import BurgStage
from emgedge.fixed.cepstrum import CepstrumStage
from emgedge.fixed.correlation import CorrelationStage
from emgedge.fixed.decision import DecisionStage
from emgedge.fixed.envelope import EnvelopeStage
from emgedge.fixed.filter import FilterStage
from emgedge.fixed.formula import FormulaStage
from emgedge.fixed.gram import GramStage
from emgedge.fixed.johnson import JohnsonStage
from emgedge.fixed.lags import LagsStage
from emgedge.fixed.lattice import LatticeStage
from emgedge.fixed.level import LevelStage
from emgedge.fixed.logs import LogsStage
from emgedge.fixed.predictor import PredictorStage
from emgedge.fixed.program import Decisions, Program, Tensor
from emgedge.fixed.quadratic import QuadraticStage
from emgedge.fixed.rescale import RescaleStage
from emgedge.fixed.shares import SharesStage
from emgedge.fixed.softmax import LogSumExpStage, SoftmaxStage
from emgedge.fixed.sums import SumsStage
from emgedge.fixed.windows import Windows

__all__ = [
    "AffineStage",
    "BurgStage",
    "CepstrumStage",
    "CorrelationStage",
    "DecisionStage",
    "Decisions",
    "EnvelopeStage",
    "FilterStage",
    "FormulaStage",
    "GramStage",
    "JohnsonStage",
    "LagsStage",
    "LatticeStage",
    "LevelStage",
    "LogSumExpStage",
    "LogsStage",
    "PredictorStage",
    "Program",
    "QuadraticStage",
    "RescaleStage",
    "SharesStage",
    "SoftmaxStage",
    "SumsStage",
    "Tensor",
    "Windows",
]

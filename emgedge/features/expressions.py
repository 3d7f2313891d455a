"""Formulas over window sums. One definition serves both floats and the integer program."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray


@dataclass(frozen=True)
class Expression:
    def __add__(self, other: "Expression | float") -> "Expression":
        return Add(self, _expression(other))

    def __sub__(self, other: "Expression | float") -> "Expression":
        return self + other * -1

    def __mul__(self, other: "Expression | float") -> "Expression":
        return Multiply(self, _expression(other))

    def __truediv__(self, other: "Expression | float") -> "Expression":
        return self * other**-1

    def __pow__(self, exponent: float) -> "Expression":
        return Power(self, exponent)


@dataclass(frozen=True)
class Sum(Expression):
    """A term, summed over the window."""

    term: str


@dataclass(frozen=True)
class Constant(Expression):
    value: float


@dataclass(frozen=True)
class Add(Expression):
    a: Expression
    b: Expression


@dataclass(frozen=True)
class Multiply(Expression):
    a: Expression
    b: Expression


@dataclass(frozen=True)
class Power(Expression):
    """|a| to a power. An odd whole power keeps the sign."""

    a: Expression
    exponent: float

    @property
    def keeps_sign(self) -> bool:
        return self.exponent % 2 == 1


@dataclass(frozen=True)
class Log(Expression):
    """The natural logarithm of |a|."""

    a: Expression


@dataclass(frozen=True)
class Exp(Expression):
    a: Expression


def _expression(value: Expression | float) -> Expression:
    return value if isinstance(value, Expression) else Constant(float(value))


def evaluate(expression: Expression, sums: Callable[[Sum], FloatArray]) -> FloatArray:
    match expression:
        case Sum():
            return sums(expression)
        case Constant(value):
            return np.array(value)
        case Add(a, b):
            return evaluate(a, sums) + evaluate(b, sums)
        case Multiply(a, b):
            return evaluate(a, sums) * evaluate(b, sums)
        case Power(a, exponent):
            base = evaluate(a, sums)
            return (base if expression.keeps_sign else np.abs(base)) ** exponent
        case Log(a):
            return np.log(np.abs(evaluate(a, sums)))
        case Exp(a):
            return np.exp(evaluate(a, sums))
    raise TypeError(expression)


def split_linear(expression: Expression) -> tuple[Expression, float, float]:
    """(core, gain, offset), such that the expression is core * gain + offset."""
    match expression:
        case Multiply(a, Constant(value)):
            core, gain, offset = split_linear(a)
            return core, gain * value, offset * value
        case Add(a, Constant(value)):
            core, gain, offset = split_linear(a)
            return core, gain, offset + value
    return expression, 1.0, 0.0


def logarithm(expression: Expression) -> Expression:
    """The logarithm of a feature that is never negative, kept finite in silence.

    A power of one sum gets 1 added to that sum; any other feature that can be 0 gets 1e-6 added.
    """
    core, gain, offset = split_linear(expression)
    match core:
        case Sum() if offset == 0:
            return Log(core + 1) + float(np.log(gain))
        case Power(a, exponent) if offset == 0:
            return logarithm(a) * exponent + float(np.log(gain))
        case Exp(a) if offset == 0:
            return a + float(np.log(gain))
    return Log(expression + 1e-6)

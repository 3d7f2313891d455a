"""Runs small functions of c_runtime/ on unknown integers, and has the Z3 solver check each step.

Values are mathematical integers. A signed overflow, a bad shift or a division by zero is a failure,
as is a result for which a claim is false. The C is the portable one, with a 32-bit int.
"""

import operator
import re
import subprocess
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import needs
import z3
from pycparser import CParser, c_ast

TYPES = {f"{u}int{n}_t": (n, not u) for n in (8, 16, 32, 64) for u in ("", "u")}
INT = TYPES["int32_t"]
_PRELUDE = "".join(f"typedef int {name};\n" for name in TYPES)
_PRELUDE += "#define INT32_MAX 2147483647\n#define INT32_MIN (-INT32_MAX - 1)\n"
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
_EFFORT = 20_000_000
"""In the solver's own steps, so that the verdict does not depend on the machine."""


class Refuted(AssertionError):
    """An obligation has a counterexample."""


@dataclass
class Value:
    term: z3.ArithRef
    type: tuple = INT
    zeros: int = 0
    """How many of the lowest bits are known to be 0."""


@dataclass
class Pointer:
    """To a place in a list of values or of structs, which are dictionaries."""

    items: list
    at: int = 0


_ZERO = Value(z3.IntVal(0))


def limits(type):
    bits, signed = type
    return (-(1 << bits - 1), (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1)


def within(term, low, high):
    return z3.And(low <= term, term <= high)


@cache
def _functions(text):
    text = _PRELUDE + re.sub(r"#include <.*>", "", text)
    command = [needs.tool("gcc"), "-E", "-P", "-undef", "-U__GNUC__", "-"]
    code = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    return {n.decl.name: n for n in CParser().parse(code).ext if isinstance(n, c_ast.FuncDef)}


def check(text, scenario):
    """Calls `scenario(run)` once for each path that the C in `text` can take."""
    pending = [[]]
    while pending:
        scenario(Run(_functions(text), pending.pop(), pending))


class Run:
    """One path. It forks at an `if` and at a bit length; `?:` stays one expression."""

    def __init__(self, functions, choices, pending):
        self._functions, self._choices, self._pending = functions, choices, pending
        self._made, self._guards, self._solver = [], [], z3.Solver()
        self._solver.set("rlimit", _EFFORT)
        self.contracts = {"emg_bit_length": self._bit_length}
        """Python functions that stand in for C functions."""

    def any(self, low=None, high=None, type="int32_t"):
        term, (least, most) = z3.FreshInt(), limits(TYPES[type])
        self.assume(within(term, least if low is None else low, most if high is None else high))
        return Value(term, TYPES[type])

    def each(self, options):
        """One of them; later runs take the others."""
        return options[self._choose([z3.BoolVal(True)] * len(options))]

    def assume(self, fact):
        self._solver.add(z3.Implies(z3.And(self._guards), fact))

    def holds(self, claim):
        claim = z3.simplify(claim)
        return z3.is_true(claim) or self._solver.check(*self._guards, z3.Not(claim)) == z3.unsat

    def prove(self, claim, what="the claim"):
        if not self.holds(claim):
            verdict = self._solver.check(*self._guards, z3.Not(claim))
            assert verdict == z3.sat, f"the solver cannot decide {what}"
            raise Refuted(f"{what} fails for {self._solver.model()}")

    def call(self, name, *arguments):
        arguments = [Value(z3.IntVal(a)) if isinstance(a, int) else a for a in arguments]
        if name in self.contracts:
            return self.contracts[name](*arguments)
        function, scope = self._functions[name], {}
        for parameter, value in zip(function.decl.type.args.params, arguments, strict=False):
            scope[parameter.name] = self._as(parameter.type, value)
        returned = self._execute(function.body, scope)
        return returned and self._as(function.decl.type.type, returned.value)

    def _choose(self, conditions):
        """The index of a condition that can hold. Later runs take the others."""
        if len(self._made) < len(self._choices):
            index = self._choices[len(self._made)]
        else:
            possible = [i for i, c in enumerate(conditions) if not self.holds(z3.Not(c))]
            index, *others = possible or [0]
            self._pending += [[*self._made, other] for other in others]
        self._made.append(index)
        self.assume(conditions[index])
        return index

    def _bit_length(self, x):
        self.prove(x.term > 0, "a bit length's argument")
        octaves = [within(x.term, 1 << n, (2 << n) - 1) for n in range(32)]
        return Value(z3.IntVal(1 + self._choose(octaves)))

    def _is_true(self, node, scope):
        condition = self._evaluate(node, scope).term != 0
        return self._choose([z3.Not(condition), condition])

    def _execute(self, node, scope):
        match node:
            case c_ast.Compound():
                for statement in node.block_items or ():
                    if returned := self._execute(statement, scope):
                        return returned
            case c_ast.Decl():
                scope[node.name] = self._as(node.type, self._evaluate(node.init, scope))
            case c_ast.Return():
                return SimpleNamespace(value=self._evaluate(node.expr, scope))
            case c_ast.If():
                branch = node.iftrue if self._is_true(node.cond, scope) else node.iffalse
                return branch and self._execute(branch, scope)
            case c_ast.While():
                while self._is_true(node.cond, scope):
                    self._execute(node.stmt, scope)
            case _:
                self._evaluate(node, scope)

    def _place(self, node, scope):
        match node:
            case c_ast.ID():
                return scope, node.name
            case c_ast.StructRef(type="."):
                return self._evaluate(node.name, scope), node.field.name
            case c_ast.StructRef():
                pointer = self._evaluate(node.name, scope)
                return pointer.items[pointer.at], node.field.name
            case c_ast.ArrayRef():
                pointer, index = (self._evaluate(n, scope) for n in (node.name, node.subscript))
                return pointer.items, pointer.at + _constant(index)
        pointer = self._evaluate(node.expr, scope)
        return pointer.items, pointer.at

    def _evaluate(self, node, scope):
        match node:
            case c_ast.Constant():
                type = TYPES["uint32_t"] if node.value.endswith("u") else INT
                return Value(z3.IntVal(int(node.value.rstrip("u"), 0)), type)
            case c_ast.ID() | c_ast.StructRef() | c_ast.ArrayRef() | c_ast.UnaryOp(op="*"):
                holder, key = self._place(node, scope)
                return holder[key]
            case c_ast.Assignment(op="="):
                value, (holder, key) = (
                    self._evaluate(node.rvalue, scope),
                    self._place(node.lvalue, scope),
                )
                holder[key] = self._converted(value, holder[key].type)
                return holder[key]
            case c_ast.ExprList():
                return [self._evaluate(part, scope) for part in node.exprs][-1]
            case c_ast.FuncCall():
                arguments = [
                    self._evaluate(a, scope) for a in (node.args.exprs if node.args else ())
                ]
                return self.call(node.name.name, *arguments)
            case c_ast.Cast():
                return self._as(node.to_type.type, self._evaluate(node.expr, scope))
            case c_ast.UnaryOp(op="-"):
                return self._binary("-", _ZERO, self._evaluate(node.expr, scope), node)
            case c_ast.UnaryOp(op="!"):
                return self._binary("==", self._evaluate(node.expr, scope), _ZERO, node)
            case c_ast.BinaryOp():
                a, b = self._evaluate(node.left, scope), self._evaluate(node.right, scope)
                return self._binary(node.op, a, b, node)
            case c_ast.TernaryOp():
                condition, values = self._evaluate(node.cond, scope).term != 0, []
                for guard, branch in ((condition, node.iftrue), (z3.Not(condition), node.iffalse)):
                    self._guards.append(guard)
                    values.append(self._evaluate(branch, scope))
                    self._guards.pop()
                a, b = self._balanced(*values)
                return Value(z3.simplify(z3.If(condition, a.term, b.term)), a.type)
        raise NotImplementedError(f"the solver does not read this C: {node}")

    def _as(self, declared, value):
        is_integer = isinstance(declared, c_ast.TypeDecl) and declared.type.names[0] in TYPES
        return self._converted(value, TYPES[declared.type.names[0]]) if is_integer else value

    def _converted(self, value, type):
        """It wraps, as it does with every compiler that the runtime supports."""
        (low, high), (least, most) = limits(type), limits(value.type)
        if low <= least <= most <= high or self.holds(within(value.term, low, high)):
            return Value(value.term, type, value.zeros)
        return Value(z3.simplify((value.term - low) % (1 << type[0]) + low), type, value.zeros)

    def _balanced(self, a, b):
        """After C's usual arithmetic conversions."""
        type = max(INT, a.type, b.type, key=lambda type: (type[0], not type[1]))
        return self._converted(a, type), self._converted(b, type)

    def _binary(self, op, a, b, node):
        if isinstance(a, Pointer):
            if op == "+":
                return Pointer(a.items, a.at + _constant(b))
            a, b = Value(z3.IntVal(a.at)), Value(z3.IntVal(b.at))
        what, zeros = f"`{op}` in line {node.coord.line} of the preprocessed C", 0
        a, b = (self._balanced(a, a)[0], b) if op in ("<<", ">>") else self._balanced(a, b)
        unread = f"the solver does not read {what}"
        x, y, signed = a.term, b.term, a.type[1]
        if op in _COMPARISONS:
            return Value(z3.simplify(z3.If(_COMPARISONS[op](x, y), 1, 0)))
        if op in _ARITHMETIC:
            term = _ARITHMETIC[op](x, y)
        elif op == ">>":
            self.prove(within(y, 0, a.type[0] - 1), what)
            term = x / (1 << _constant(b))
        elif op == "<<":
            self.prove(z3.And(within(y, 0, a.type[0] - 1), x >= 0), what)
            term, zeros = x * (1 << _constant(b)), a.zeros + _constant(b)
        elif op == "/":
            self.prove(z3.And(x >= 0, y > 0), what)
            term, rest = z3.FreshInt(), z3.FreshInt()
            self.assume(z3.And(term >= 0, term * y + rest == x, within(rest, 0, y - 1)))
        elif op == "&" and _constant(b) & _constant(b) + 1 == 0:
            term = x % (_constant(b) + 1)
        elif op == "|":  # of values that share no bit
            upper, lower = sorted((a, b), key=lambda value: -value.zeros)
            assert self.holds(within(lower.term, 0, (1 << upper.zeros) - 1)), unread
            term = x + y
        else:  # of a sign mask
            x, y = (x, y) if self.holds(within(x, -1, 0)) else (y, x)
            assert op == "^" and self.holds(within(x, -1, 0)), unread
            term = z3.If(x == 0, y, -y - 1)
        term = z3.simplify(term)
        if signed:
            self.prove(within(term, *limits(a.type)), what)
            return Value(term, a.type, zeros)
        return self._converted(Value(term, (128, True), zeros), a.type)


def _constant(value):
    return z3.simplify(value.term).as_long()

"""Arithmetic on x, y and z as data: a list of steps that NumPy carries out, and its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "*": np.multiply,
    "inverse": lambda a: np.divide(1.0, a),
    "power": np.power,
    "sign": np.sign,
    "sin": np.sin,
    "cos": np.cos,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
}
# Whole powers up to this are multiplied out, which is quicker and keeps negative bases exact.
_LARGEST_WHOLE_POWER = 64


class Program:
    """Steps, each an operation on earlier ones. A value is known by the number of its step.

    Steps 0, 1 and 2 are the variables. Equal steps are shared and constants are folded.
    """

    def __init__(self) -> None:
        self.steps: list[tuple[Any, ...]] = [("variable", axis) for axis in range(3)]
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._plans: dict[tuple[int, ...], list[tuple[int, list[int]]]] = {}

    def _step(self, *step: Any) -> int:
        if step not in self._numbers:
            self._numbers[step] = len(self.steps)
            self.steps.append(step)
        return self._numbers[step]

    def number(self, value: float) -> int:
        return self._step("number", float(value))

    def constant(self, a: int) -> float | None:
        return self.steps[a][1] if self.steps[a][0] == "number" else None

    def apply(self, operation: str, *operands: int) -> int:
        constants = [self.constant(a) for a in operands]
        if None not in constants:
            with np.errstate(all="ignore"):
                return self.number(_OPERATIONS[operation](*constants))
        return self._step(operation, *operands)

    def add(self, a: int, b: int) -> int:
        if self.constant(a) == 0 or self.constant(b) == 0:
            return b if self.constant(a) == 0 else a
        return self.apply("+", *sorted((a, b)))

    def times(self, a: int, b: int) -> int:
        for one, other in ((a, b), (b, a)):
            if self.constant(one) in (0, 1):
                return other if self.constant(one) else one
        return self.apply("*", *sorted((a, b)))

    def scaled(self, factor: float, a: int) -> int:
        return self.times(self.number(factor), a)

    def over(self, a: int, b: int) -> int:
        return self.times(a, self.apply("inverse", b))

    def power(self, a: int, b: int) -> int:
        exponent = self.constant(b)
        if exponent is None:
            return self.apply("exp", self.times(b, self.apply("log", a)))
        if not (abs(exponent) <= _LARGEST_WHOLE_POWER and exponent == round(exponent)):
            return self.apply("power", a, b)
        result = self.number(1)
        for bit in f"{abs(round(exponent)):b}":
            result = self.times(result, result)
            result = self.times(result, a) if bit == "1" else result
        return result if exponent >= 0 else self.apply("inverse", result)

    def call(self, name: str, a: int) -> int:
        if name == "tan":
            return self.over(self.apply("sin", a), self.apply("cos", a))
        return self.power(a, self.number(0.5)) if name == "sqrt" else self.apply(name, a)

    def _slope(self, step: int) -> int:
        """The derivative of a function of one operand with respect to that operand."""
        operation, a, *rest = self.steps[step]

        def root(sign: float, exponent: float) -> int:
            inner = self.add(self.number(1), self.scaled(sign, self.times(a, a)))
            return self.power(inner, self.number(exponent))

        rules: dict[str, Callable[[], int]] = {
            "inverse": lambda: self.scaled(-1, self.times(step, step)),
            "power": lambda: self.times(rest[0], self.power(a, self.add(rest[0], self.number(-1)))),
            "sign": lambda: self.number(0),
            "sin": lambda: self.apply("cos", a),
            "cos": lambda: self.scaled(-1, self.apply("sin", a)),
            "sinh": lambda: self.apply("cosh", a),
            "cosh": lambda: self.apply("sinh", a),
            "tanh": lambda: self.add(self.number(1), self.scaled(-1, self.times(step, step))),
            "asin": lambda: root(-1, -0.5),
            "acos": lambda: self.scaled(-1, root(-1, -0.5)),
            "atan": lambda: root(1, -1),
            "exp": lambda: step,
            "log": lambda: self.apply("inverse", a),
            "abs": lambda: self.apply("sign", a),
        }
        return rules[operation]()

    def derivative(self, result: int, axis: int) -> int:
        """The step that gives the derivative of `result` along a variable."""
        zero, found = self.number(0), dict[int, int]()
        for step in self.needed([result]):
            operation, *operands = self.steps[step]
            if operation in ("variable", "number"):
                found[step] = self.number(step == axis)
            elif operation == "+":
                found[step] = self.add(*(found[a] for a in operands))
            elif operation == "*":
                a, b = operands
                found[step] = self.add(self.times(found[a], b), self.times(a, found[b]))
            elif found[operands[0]] == zero:
                found[step] = zero
            else:
                found[step] = self.times(self._slope(step), found[operands[0]])
        return found[result]

    def _operands(self, step: int) -> tuple[int, ...]:
        return () if self.steps[step][0] in ("variable", "number") else self.steps[step][1:]

    def needed(self, results: Sequence[int]) -> list[int]:
        """The steps on which the results depend, in order."""
        needed = set(results)
        for step in range(max(results), -1, -1):
            if step in needed:
                needed.update(self._operands(step))
        return sorted(needed)

    def run(self, results: tuple[int, ...], variables: Sequence[Any]) -> list[Any]:
        """The results for arrays x, y and z that broadcast together."""
        if results not in self._plans:
            order = self.needed(results)
            last_use = {a: step for step in order for a in self._operands(step)}
            self._plans[results] = [
                (step, [a for a in {*self._operands(step)} - {*results} if last_use[a] == step])
                for step in order
            ]
        values: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for step, spent in self._plans[results]:
                operation, *operands = self.steps[step]
                if operation in ("variable", "number"):
                    values[step] = variables[step] if step < 3 else operands[0]
                else:
                    values[step] = _OPERATIONS[operation](*(values[a] for a in operands))
                for a in spent:
                    del values[a]
        return [values[step] for step in results]

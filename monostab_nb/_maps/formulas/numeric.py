"""The value of a formula in floating point, through NumPy."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from flint import arb

from ..._support.checks import Vector
from ..._support.economy import some
from .balls import BITS, ball, precision
from .functions import DEFINED, SMOOTH
from .parser import call
from .tree import Node, apply, variable

Evaluator = Callable[[Any], Any]

MANY_ROWS = 6

_FOLDS: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "min": np.minimum,
    "max": np.maximum,
    "pow": operator.pow,
}


class RowFunction:
    """s ↦ T(s) for one point or a stack of points."""

    def __init__(self, rows: tuple[Node, ...]) -> None:
        self._rows = rows
        # The rows of a network mostly differ only in their entries and constants, and NumPy can
        # take many such rows in one go.
        alike: dict[Node, list[tuple[int, list[Node]]]] = defaultdict(list)
        for i, row in enumerate(rows):
            leaves: list[Node] = []
            alike[_pattern(row, leaves) if len(rows) >= MANY_ROWS else row].append((i, leaves))
        self._groups = [
            _group(x, members) for x, members in alike.items() if len(members) >= MANY_ROWS
        ]
        singles = (i for members in alike.values() if len(members) < MANY_ROWS for i, _ in members)
        self._singles = [(i, evaluator(rows[i])) for i in singles]
        self._errors = _errors_at_origin(rows, self._values)

    def __call__(self, s: Vector) -> Vector:
        image = self._values(s) if self._errors is None else self._values(s) - self._errors
        if some(image != image):
            for *point, i in np.argwhere(np.isnan(image)):
                image[(*point, i)] = _by_continuity(self._rows[i], s[tuple(point)])
        return image

    def _values(self, s: Vector) -> Vector:
        image = np.empty(s.shape)
        for indices, values in self._groups:
            image[..., indices] = values(s)
        entries = list(np.ascontiguousarray(s.T)) if self._singles else []
        for i, row in self._singles:
            image[..., i] = row(entries)
        return image

    def __reduce__(self) -> tuple[Any, ...]:
        return RowFunction, (self._rows,)


def _by_continuity(row: Node, s: Vector) -> float:
    """The value where doubles meet 0/0 or ∞/∞. An entry that is 0 is approached from above."""

    def near(exponent: int) -> arb:
        return ball(row, {j: arb(s[j]) if s[j] else arb((1, -exponent)) for j in row.variables})

    # Only an absurdly small number brings 1/log(x) near 0, and only many bits show 1 − exp(−x).
    for bits, exponent in ((BITS, 2**1100), (16_384, 2_400)):
        with precision(bits):
            limit = near(exponent)
            if abs(limit) < 1e-320 or abs(limit) < abs(near(exponent // 2)) / 256:
                return 0.0
            if limit.is_finite() and limit.rel_accuracy_bits() > 53:
                return float(limit)
    return np.nan


def _errors_at_origin(rows: tuple[Node, ...], values: Evaluator) -> Vector | None:
    """In doubles, 0.1 + 0.2 + x − 0.3 misses 0 at the origin. That error is to be taken off."""
    with np.errstate(all="ignore"), precision():
        errors, origin = values(np.zeros(len(rows))), [arb(0)] * len(rows)
        for i in np.flatnonzero(errors):
            errors[i] = (
                errors[i] if abs(errors[i]) < 1e-9 and abs(ball(rows[i], origin)) < 1e-50 else 0
            )
    return errors if errors.any() else None


def _pattern(node: Node, leaves: list[Node]) -> Node:
    """The formula with a new variable for each entry and constant, which go to `leaves`.

    Leaf k becomes variable 2k if it is a constant, and 2k + 1 if it is an entry.
    """
    if node.op == "var" or not node.variables:
        leaves.append(node)
        return variable(2 * len(leaves) - 2 + (node.op == "var"))
    if node.label:
        return call(node.label[0], _pattern(node.label[1], leaves))
    if node.op == "pow" and not node.args[1].variables:
        return apply("pow", _pattern(node.args[0], leaves), node.args[1])
    return apply(node.op, *(_pattern(arg, leaves) for arg in node.args))


def _group(pattern: Node, members: list[tuple[int, list[Node]]]) -> tuple[Any, Evaluator]:
    """The rows that share a pattern, and the function of s that gives them all."""
    indices, leaves = zip(*members, strict=True)
    constants, entries, values = {}, {}, evaluator(pattern)
    for k, column in enumerate(zip(*leaves, strict=True)):
        if column[0].op == "var":
            entries[2 * k + 1] = np.array([leaf.label for leaf in column])
        else:
            constants[2 * k] = np.array([evaluator(leaf)(None) for leaf in column])
    return np.array(indices), lambda s: values(
        constants | {k: s[..., j] for k, j in entries.items()}
    )


def evaluator(node: Node) -> Evaluator:
    """A function of the list of entries. They must be NumPy values, which never raise."""
    if node.op == "var":
        return operator.itemgetter(node.label)
    if not node.variables:
        with precision():
            value = np.float64(float(ball(node) if node.exact is None else node.exact))
        return lambda s: value
    if node.label:
        return _composed(DEFINED[node.label[0]].in_doubles, node.label[1])
    if node.op == "mul":
        return _product(node)
    if node.op in SMOOTH:
        return _composed(SMOOTH[node.op].in_doubles, node.args[0])
    fold, parts = _FOLDS[node.op], [evaluator(arg) for arg in node.args]
    return lambda s: reduce(fold, [part(s) for part in parts])


def _composed(function: Callable[[Any], Any], argument: Node) -> Evaluator:
    inner = evaluator(argument)
    return lambda s: function(inner(s))


def _product(node: Node) -> Evaluator:
    # True division, so that x/3 rounds as it does in Python.
    steps = [
        (operator.truediv, evaluator(arg.args[0]))
        if arg.op == "pow" and arg.args[1].exact == -1
        else (operator.mul, evaluator(arg))
        for arg in node.args
    ]

    def product(s: Any) -> Any:
        value = 1.0
        for combine, part in steps:
            value = combine(value, part(s))
        return value

    return product

"""The value of a formula in floating point, through NumPy."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from flint import arb

from ..._support.checks import Vector
from ..._support.economy import some
from .balls import BITS, ball, precision
from .functions import DEFINED, SMOOTH
from .tree import Node

Evaluator = Callable[[Any], Any]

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
        self._evaluators = [_zero_at_origin(row) for row in rows]

    def __call__(self, s: Vector) -> Vector:
        entries, image = list(np.ascontiguousarray(s.T)), np.empty(s.shape)
        for i, row in enumerate(self._evaluators):
            image[..., i] = row(entries)
        if some(image != image):
            for *point, i in np.argwhere(np.isnan(image)):
                image[(*point, i)] = _by_continuity(self._rows[i], s[tuple(point)])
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


def _zero_at_origin(row: Node) -> Evaluator:
    """In doubles, 0.1 + 0.2 + x − 0.3 misses 0 at the origin. Take that error off."""
    value = evaluator(row)
    with np.errstate(all="ignore"), precision():
        error = value(dict.fromkeys(row.variables, np.float64(0)))
        if 0 < abs(error) < 1e-9 and abs(ball(row, dict.fromkeys(row.variables, arb(0)))) < 1e-50:
            return lambda s: value(s) - error
    return value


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

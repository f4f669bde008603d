"""The value of a formula in floating point, through NumPy."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from flint import arb

from ..._support.checks import Vector
from .balls import ball, precision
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
        self._evaluators = [_zero_at_origin(row, len(rows)) for row in rows]

    def __call__(self, s: Vector) -> Vector:
        entries, image = list(s.T), np.empty(s.shape)
        for i, row in enumerate(self._evaluators):
            image[..., i] = row(entries)
        return image

    def __reduce__(self) -> tuple[Any, ...]:
        return RowFunction, (self._rows,)


def _zero_at_origin(row: Node, n: int) -> Evaluator:
    """In doubles, 0.1 + 0.2 + x − 0.3 misses 0 at the origin. Take that error off."""
    value = evaluator(row)
    with np.errstate(all="ignore"), precision():
        error = value([np.float64(0)] * n)
        if 0 < abs(error) < 1e-9 and abs(ball(row, [arb(0)] * n)) < 1e-50:
            return lambda s: value(s) - error
    return value


def evaluator(node: Node) -> Evaluator:
    """A function of the list of entries. They must be NumPy values, which never raise."""
    if node.op == "var":
        return operator.itemgetter(node.label)
    if not node.variables:
        with precision():
            value = np.float64(float(ball(node)))
        return lambda s: value
    if node.op == "mul":
        return _product(node)
    parts = [evaluator(arg) for arg in node.args]
    if node.op in _FOLDS:
        fold = _FOLDS[node.op]
        return lambda s: reduce(fold, [part(s) for part in parts])
    function, (inner,) = getattr(np, node.op), parts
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

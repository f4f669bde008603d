"""Check the steps that squeeze a box onto one equilibrium.

A box is a pair of corners (bottom, top) in an order in which some entries may be reversed:
`signs` is 1 for an entry that rises from bottom to top, and −1 for one that falls.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..._maps.formula_map import FormulaMap
from ..._maps.formulas.balls import exact_point, precision, rounded_up, value
from ..._maps.formulas.functions import EXTREMES
from ..._maps.formulas.intervals import Interval, add, combine, hull, multiply
from ..._maps.formulas.tree import Node, apply, negative, number, substitute, variable
from ..._support.checks import Vector
from ..gaps import Gap, Missing, NotShownMonotone
from .algebra import outer_slopes
from .ranges import BoxRanges


class Squeeze:
    """T on a region where it is monotone in that order. Raises Gap if that cannot be shown."""

    def __init__(self, T: FormulaMap, signs: Vector, bottom: Vector, top: Vector) -> None:
        self._rows, self._signs, self._region = T._rows, signs, (bottom, top)
        # In y = ±(x − bottom) the region is a box at the origin, with the usual order.
        entries = [_moved(variable(j), bottom[j], signs[j]) for j in range(T.n)]
        with precision():
            box = BoxRanges(
                [abs(b - a) for a, b in zip(exact_point(bottom), exact_point(top), strict=True)]
            )
            for i, row in enumerate(self._rows):
                turned = _moved(substitute(row, entries), 0.0, signs[i])
                box.range(turned)
                if not box.rises(turned):
                    raise NotShownMonotone(Missing.MONOTONE_ENTRY, i)

    def image(self, bottom: Vector, top: Vector) -> tuple[Vector, Vector]:
        """A box that holds the image of this one, rounded outward."""
        self._require_inside(bottom, top)
        return self._rounded(bottom, -self._signs), self._rounded(top, self._signs)

    def holds_itself(self, bottom: Vector, top: Vector) -> bool:
        """Whether T maps the box into itself. It then holds an equilibrium."""
        self._require_inside(bottom, top)
        with precision():
            return all(
                side * int(sign) * (value(row, point) - x) <= 0
                for side, point in ((-1, exact_point(bottom)), (1, exact_point(top)))
                for row, x, sign in zip(self._rows, point, self._signs, strict=True)
            )

    def contracts(self, bottom: Vector, top: Vector, v: Vector) -> bool:
        """Whether J·v < v for every slope J of T on the box: it has at most one equilibrium."""
        self._require_inside(bottom, top)
        with precision():
            box = [hull(*ends) for ends in zip(exact_point(bottom), exact_point(top), strict=True)]
            along = _Directional(box, list(map(hull, exact_point(self._signs * v))))
            slopes = (
                multiply(hull(int(sign)), along.of(row)[1])
                for row, sign in zip(self._rows, self._signs, strict=True)
            )
            return all(
                x > 0 and slope.hi < x for slope, x in zip(slopes, exact_point(v), strict=True)
            )

    def _rounded(self, point: Vector, ways: Vector) -> Vector:
        with precision():
            exact = exact_point(point)
            pairs = zip(self._rows, ways.astype(int).tolist(), strict=True)
            return np.array([way * rounded_up(way * value(row, exact)) for row, way in pairs])

    def _require_inside(self, bottom: Vector, top: Vector) -> None:
        chain = self._signs * np.array([self._region[0], bottom, top, self._region[1]])
        if not (chain[:-1] <= chain[1:]).all():
            raise Gap("the trajectories leave the region where T was shown to be monotone")


class _Directional:
    """The range of each part of a formula on a box, and that of its derivative in one direction."""

    def __init__(self, box: Sequence[Interval], direction: Sequence[Interval]) -> None:
        self._known = {variable(j): pair for j, pair in enumerate(zip(box, direction, strict=True))}

    def of(self, node: Node) -> tuple[Interval, Interval]:
        if node not in self._known:
            self._known[node] = self._find(node)
        return self._known[node]

    def _find(self, node: Node) -> tuple[Interval, Interval]:
        if not node.variables:
            return hull(value(node)), hull(0)
        parts = [self.of(arg) for arg in node.args]
        values = combine(node, [part for part, _ in parts])
        if node.op == "add":
            return values, reduce(add, (slope for _, slope in parts))
        if node.op == "mul":
            return reduce(_product_rule, parts)
        if node.op in EXTREMES:  # at a kink, any branch that can be the one in force
            slopes = [slope for x, slope in parts if not (x.lo > values.hi or x.hi < values.lo)]
            return values, hull(*(end for slope in slopes for end in slope))
        return values, multiply(outer_slopes(node, parts[0][0]), parts[0][1])


def _product_rule(
    f: tuple[Interval, Interval], g: tuple[Interval, Interval]
) -> tuple[Interval, Interval]:
    return multiply(f[0], g[0]), add(multiply(f[1], g[0]), multiply(f[0], g[1]))


def _moved(node: Node, offset: float, sign: float) -> Node:
    turned = node if sign > 0 else negative(node)
    return apply("add", number(float(offset)), turned) if offset else turned

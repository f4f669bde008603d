"""The range of every part of a formula on a box [0, corner], and whether it rises or falls."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

from ..._maps.formulas.balls import Number, value
from ..._maps.formulas.tree import Node, apply, variable
from ..proof import Gap
from .algebra import TooHard, at_origin, derivative, expand, split_common_factor
from .intervals import Interval, combine, enclose, hull, is_finite

RISES, FALLS, CONSTANT = 1, -1, 0
MOST_SUBDIVISIONS = 60


class Survey:
    """Ranges on one box. A survey made by `within` reuses the directions found on this one."""

    def __init__(self, corner: Sequence[Number]) -> None:
        self.corner = corner
        self.directions: dict[Node, int | None] = {}
        self._ranges: dict[Node, Interval] = {}

    def within(self, corner: Sequence[Number]) -> Survey:
        inner = Survey(
            [new if new < old else old for new, old in zip(corner, self.corner, strict=True)]
        )
        inner.directions = dict(self.directions)
        return inner

    def range(self, node: Node) -> Interval:
        """An interval that holds every value. Raises Gap unless the node is defined throughout."""
        if node not in self._ranges:
            self._ranges[node] = self._find_range(node)
        return self._ranges[node]

    def rises(self, node: Node) -> bool:
        """Whether the node was shown monotone. Its range must have been taken."""
        return self.directions[node] in (RISES, CONSTANT)

    def _find_range(self, node: Node) -> Interval:
        if node.op == "var":
            self.directions[node] = RISES
            return hull(0, self.corner[node.label])
        if not node.variables:
            self.directions[node] = CONSTANT
            return hull(value(node))
        if node not in self.directions:
            self._require_defined(node, [self.range(arg) for arg in node.args])
            self.directions[node] = self._direction_by_parts(node)
            if self.directions[node] is None and self._slopes_are_nonnegative(node):
                self.directions[node] = RISES
        direction = self.directions[node]
        if direction is None:
            return combine(node, [self.range(arg) for arg in node.args])
        # A monotone part takes its extreme values at the two corners.
        start = hull(value(at_origin(node)))
        bounded = all(is_finite(self.corner[j]) for j in node.variables)
        end = hull(value(node, self.corner) if bounded else "nan")
        if not is_finite(end.hi):
            end = combine(node, [self.range(arg) for arg in node.args])
        return Interval(end.lo, start.hi) if direction == FALLS else Interval(start.lo, end.hi)

    @staticmethod
    def _require_defined(node: Node, parts: list[Interval]) -> None:
        p = node.args[1].exact if node.op == "pow" else fmpq(1)
        if p is None:
            raise Gap("an exponent is not a rational number")
        if p < 0 and not parts[0].avoids_zero:
            raise Gap("a denominator may vanish on the box", is_warning=True)
        if (node.op == "log" and not parts[0].lo > 0) or (p.q != 1 and not parts[0].lo >= 0):
            raise Gap("a root or logarithm may be undefined on the box", is_warning=True)

    def _direction_by_parts(self, node: Node) -> int | None:
        """Each argument's direction, times the sign of its effect on the node."""
        signs = [self.range(arg).sign for arg in node.args]
        effects: set[int] = set()
        for k, arg in enumerate(node.args):
            factors = [self.directions[arg]]
            if factors == [CONSTANT]:
                continue
            if node.op == "mul":
                factors += signs[:k] + signs[k + 1 :]
            elif node.op == "pow":
                p = node.args[1].exact
                factors += [1 if p >= 0 else -1, 1 if p.q != 1 or p.p % 2 else signs[0]]
            if None in factors:
                return None
            effects.add(math.prod(factor or 0 for factor in factors))
        return None if len(effects) > 1 else sum(effects)

    def _slopes_are_nonnegative(self, node: Node) -> bool:
        try:
            return all(self._slope_is_nonnegative(node, j) for j in node.variables)
        except TooHard:
            return False

    def _slope_is_nonnegative(self, node: Node, j: int) -> bool:
        box = {k: hull(0, self.corner[k]) for k in node.variables}

        def new_share() -> Node:
            box[-1 - len(box)] = hull(0, 1)
            return variable(-len(box))

        slope = derivative(node, j, self._is_positive, new_share)
        # Denominators come out as common factors, and what they leave is multiplied out again.
        for _ in range(3):
            common, slope = split_common_factor(expand(slope))
            if not all(self._keeps_sign(factor) for factor in common.args[1:]):
                slope = apply("mul", common, slope)
        return _is_nonnegative(slope, box)

    def _keeps_sign(self, factor: Node) -> bool:
        base = factor.args[0]
        return base.op == "var" or self.range(base).lo >= 0

    def _is_positive(self, node: Node) -> bool:
        """Whether the node is above 0 wherever every entry is."""
        if node.op == "var" or self.range(node).lo > 0:
            return True
        if node.op in ("add", "max"):
            nonnegative = all(self.range(arg).lo >= 0 for arg in node.args)
            return nonnegative and any(map(self._is_positive, node.args))
        if node.op in ("mul", "min", "tanh", "pow"):
            return all(map(self._is_positive, node.args))
        return False


def _is_nonnegative(node: Node, whole: dict[int, Interval]) -> bool:
    """Halve the box until interval arithmetic shows node ≥ 0 on every piece."""
    pieces = [whole]
    for _ in range(MOST_SUBDIVISIONS):
        piece = pieces.pop()
        values = enclose(node, piece)
        if not values.lo >= 0:
            if values.hi < 0 or not node.variables:
                return False
            j = max(sorted(node.variables), key=lambda k: float(piece[k].hi - piece[k].lo))
            lo, hi = piece[j]
            middle = hull((lo + hi) / 2).lo
            if not lo < middle < hi:
                return False
            pieces += [piece | {j: Interval(lo, middle)}, piece | {j: Interval(middle, hi)}]
        if not pieces:
            return True
    return False

"""Intervals with Arb end points, rounded outward. An end may be infinite."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

from flint import arb

from .._formulas.balls import ball
from .._formulas.tree import Node

INFINITY = arb("inf")


class Interval(NamedTuple):
    lo: arb
    hi: arb

    @property
    def sign(self) -> int | None:
        """1 if never negative, −1 if never positive, otherwise None."""
        return 1 if self.lo >= 0 else -1 if self.hi <= 0 else None

    @property
    def avoids_zero(self) -> bool:
        return self.lo > 0 or self.hi < 0


WHOLE_LINE = Interval(-INFINITY, INFINITY)


def hull(*values: Any) -> Interval:
    balls = [arb(value) for value in values]
    if not all(b.is_finite() or b in (INFINITY, -INFINITY) for b in balls):
        return WHOLE_LINE
    return Interval(min(b.lower() for b in balls), max(b.upper() for b in balls))


def add(a: Interval, b: Interval) -> Interval:
    return hull(a.lo + b.lo, a.hi + b.hi)


def multiply(a: Interval, b: Interval) -> Interval:
    # An infinite end is never attained, so zero times it is zero.
    return hull(*(0 if x == 0 or y == 0 else x * y for x in a for y in b))


def raise_to(a: Interval, p: Any) -> Interval:
    """a^p for a rational p; the whole line where that may be undefined."""
    if (p < 0 and not a.avoids_zero) or (p.q != 1 and a.lo < 0):
        return WHOLE_LINE

    def at(x: arb) -> Any:
        size = abs(x) ** p if x.is_finite() else INFINITY if p > 0 else int(p == 0)
        return -size if x < 0 and p.p % 2 else size

    return hull(at(a.lo), at(a.hi), *([at(arb(0))] if a.sign is None else []))


def through(function: str, a: Interval) -> Interval:
    """The image under exp, log or tanh, which all rise."""
    if function == "log" and not a.lo > 0:
        return WHOLE_LINE
    lo, hi = hull(getattr(a.lo, function)()).lo, hull(getattr(a.hi, function)()).hi
    if function == "tanh":
        return Interval(max(lo, arb(-1)), min(hi, arb(1)))
    return Interval(max(lo, arb(0)) if function == "exp" else lo, hi)


def combine(node: Node, parts: list[Interval]) -> Interval:
    """The range of a node, given those of its arguments."""
    if node.op in ("add", "mul"):
        return reduce(add if node.op == "add" else multiply, parts)
    if node.op in ("min", "max"):
        pick = min if node.op == "min" else max
        return Interval(pick(part.lo for part in parts), pick(part.hi for part in parts))
    if node.op == "pow":
        return raise_to(parts[0], node.args[1].exact)
    return through(node.op, parts[0])


def enclose(node: Node, box: Mapping[int, Interval]) -> Interval:
    """Plain interval arithmetic: sure to hold every value on the box, and often much more."""
    if node.op == "var":
        return box[node.label]
    if not node.variables:
        return hull(ball(node))
    return combine(node, [enclose(arg, box) for arg in node.args])

"""Intervals, rounded outward. An end is a rational where it can be, or else an Arb number or ±∞.

Rational ends keep 0.3 + 0.7 at exactly 1. Ends of different kinds can be too close to compare, so
only `hull` may pick the outer of two.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

from flint import arb, fmpq

from ..._maps.formulas.balls import Number, value
from ..._maps.formulas.tree import Node, exact_value

INFINITY = arb("inf")
# Longer rationals are slower than balls, and no longer stand for numbers that someone wrote.
MOST_RATIONAL_BITS = 1_500


class Interval(NamedTuple):
    lo: Number
    hi: Number

    @property
    def sign(self) -> int | None:
        """1 if never negative, −1 if never positive, otherwise None."""
        return 1 if self.lo >= 0 else -1 if self.hi <= 0 else None

    @property
    def avoids_zero(self) -> bool:
        return self.lo > 0 or self.hi < 0


WHOLE_LINE = Interval(-INFINITY, INFINITY)


def is_finite(x: Number) -> bool:
    return type(x) is fmpq or x.is_finite()


def hull(*values: Any) -> Interval:
    """The least interval that holds all these numbers and balls."""
    rationals: list[fmpq] = []
    balls: list[arb] = []
    for x in map(_simplest, values):
        (rationals if type(x) is fmpq else balls).append(x)
    if not balls:
        return Interval(min(rationals), max(rationals))
    if not all(b.is_finite() or b in (INFINITY, -INFINITY) for b in balls):
        return WHOLE_LINE
    lo: Number = min(b.lower() for b in balls)
    hi: Number = max(b.upper() for b in balls)
    for q in rationals:
        lo = lo if lo < q else q if q <= lo else min(lo, arb(q).lower())
        hi = hi if hi > q else q if q >= hi else max(hi, arb(q).upper())
    return Interval(lo, hi)


def _simplest(x: Any) -> Number:
    if type(x) is fmpq:
        return x if x.height_bits() <= MOST_RATIONAL_BITS else arb(x)
    x = arb(x)
    is_short = x.is_exact() and x.is_finite() and x.bits() <= 64 and abs(x.man_exp()[1]) < 1_100
    return x.fmpq() if is_short else x


def add(a: Interval, b: Interval) -> Interval:
    return hull(a.lo + b.lo, a.hi + b.hi)


def multiply(a: Interval, b: Interval) -> Interval:
    # An infinite end is never attained, so zero times it is zero.
    return hull(*(0 if x == 0 or y == 0 else x * y for x in a for y in b))


def raise_to(a: Interval, p: Any) -> Interval:
    """a^p for a rational p; the whole line where that may be undefined."""
    if (p < 0 and not a.avoids_zero) or (p.q != 1 and a.lo < 0):
        return WHOLE_LINE

    def at(x: Number) -> Any:
        if type(x) is fmpq and (exact := exact_value("pow", [x, p])) is not None:
            return exact
        size = abs(arb(x)) ** p if is_finite(x) else INFINITY if p > 0 else int(p == 0)
        return -size if x < 0 and p.p % 2 else size

    return hull(at(a.lo), at(a.hi), *([at(fmpq(0))] if a.sign is None else []))


def through(function: str, a: Interval) -> Interval:
    """The image under exp, log or tanh, which all rise."""
    if function == "log" and not a.lo > 0:
        return WHOLE_LINE
    lo, hi = hull(getattr(arb(a.lo), function)()).lo, hull(getattr(arb(a.hi), function)()).hi
    if function == "tanh":
        return Interval(max(lo, fmpq(-1)), min(hi, fmpq(1)))
    return Interval(max(lo, fmpq(0)) if function == "exp" else lo, hi)


def combine(node: Node, parts: list[Interval]) -> Interval:
    """The range of a node, given those of its arguments."""
    if node.op in ("add", "mul"):
        return reduce(add if node.op == "add" else multiply, parts)
    if node.op in ("min", "max"):
        lows, highs = zip(*parts, strict=True)
        if node.op == "min":
            return Interval(hull(*lows).lo, min(highs))
        return Interval(max(lows), hull(*highs).hi)
    if node.op == "pow":
        return raise_to(parts[0], node.args[1].exact)
    return through(node.op, parts[0])


def enclose(node: Node, box: Mapping[int, Interval]) -> Interval:
    """Plain interval arithmetic: sure to hold every value on the box, and often much more."""
    if node.op == "var":
        return box[node.label]
    if not node.variables:
        return hull(value(node))
    return combine(node, [enclose(arg, box) for arg in node.args])

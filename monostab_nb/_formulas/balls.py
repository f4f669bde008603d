"""The value of a formula in ball arithmetic: a ball sure to hold it, or NaN."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

from flint import arb

from .tree import Node


def ball(node: Node, point: Sequence[arb] = ()) -> arb:
    op = node.op
    if op == "var":
        return point[node.label]
    if node.exact is not None:
        return arb(node.exact)
    if op == "pi":
        return arb.pi()
    values = [ball(arg, point) for arg in node.args]
    if op == "add":
        return sum(values[1:], values[0])
    if op == "mul":
        return math.prod(values[1:], start=values[0])
    if op in ("min", "max"):
        if not all(value.is_finite() for value in values):
            return arb("nan")
        return reduce(arb.min if op == "min" else arb.max, values)
    if op != "pow":
        return getattr(values[0], op)() if values[0].is_finite() else arb("nan")
    base, exponent = values
    if base.is_finite() and base.contains(0) and exponent > 0:
        # Arb declines a power of a ball around 0, though its size is plain.
        return arb(0, (base.abs_upper() ** exponent).upper())
    return base**exponent

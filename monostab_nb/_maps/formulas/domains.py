"""What a formula's form shows of its sign, and of where on the orthant it has a value."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np
from flint import arb

from .balls import ball, precision
from .functions import SMOOTH
from .tree import Node


@lru_cache(maxsize=4096)
def bounds(node: Node) -> tuple[float, float]:
    """Bounds on the values that the formula has."""
    if node.op == "var":
        return 0, math.inf
    if not node.variables:
        return (float(ball(node)),) * 2
    if node.label and node.label[0] == "abs":
        return 0, max(map(abs, bounds(node.label[1])))
    ends = np.array([bounds(arg) for arg in node.args], dtype=float)
    with np.errstate(all="ignore"):
        values = _extreme_values(node.op, ends)
    return (-math.inf, math.inf) if np.isnan(values).any() else (values.min(), values.max())


def _extreme_values(op: str, ends: np.ndarray) -> np.ndarray:
    if op in SMOOTH:
        return SMOOTH[op].in_doubles(ends[0]) if SMOOTH[op].turns is None else np.array([-1, 1])
    if op == "pow":
        base, exponent = ends
        if base[0] < 0 <= base[1]:  # both sides of 0 count
            base = np.append(base, [-0.0, 0.0])
        return np.power.outer(base, exponent)
    if op == "mul":
        values = ends[0]
        for factor in ends[1:]:
            corners = np.outer(values, factor)
            corners[np.isnan(corners)] = 0  # no value is infinite, so 0·∞ is 0
            values = np.array([corners.min(), corners.max()])
        return values
    return {"add": np.add, "min": np.minimum, "max": np.maximum}[op].reduce(ends)


def _is_positive_inside(node: Node) -> bool:
    """Whether it is evidently above 0 where every entry is."""
    low = bounds(node)[0]
    if low > 0 or node.op == "exp" or (low == 0 and _misses_its_bounds(node)):
        return True
    if node.op == "max" or (node.op == "add" and all(bounds(arg)[0] >= 0 for arg in node.args)):
        return any(map(_is_positive_inside, node.args))
    if node.op in ("mul", "min"):
        return all(map(_is_positive_inside, node.args))
    return node.op == "pow" and _is_positive_inside(node.args[0])


def _misses_its_bounds(node: Node) -> bool:
    """Whether it stays strictly between its `bounds` where every entry is above 0."""
    if not node.variables:
        return False
    if node.op == "add":
        return any(map(_misses_its_bounds, node.args))
    if node.op == "mul":
        return all(_misses_its_bounds(x) if x.variables else x.exact != 0 for x in node.args)
    if node.op == "pow":
        base, exponent = node.args
        return bool(exponent.exact) and bounds(base)[0] >= 0 and _misses_its_bounds(base)
    if node.op in SMOOTH:
        return SMOOTH[node.op].turns is None and _misses_its_bounds(node.args[0])
    return node.op == "var"


def _doubtful_arguments(node: Node) -> Iterator[tuple[Node, bool]]:
    """Each argument that may leave its function's domain, and whether only where an entry is 0."""
    for part in node.walk():
        if part.op not in ("log", "pow") or not part.variables:
            continue
        low, high = bounds(part.args[0])
        exponent = part.args[1].exact if part.op == "pow" else None
        is_whole = exponent is not None and exponent.q == 1
        takes_zero = part.op == "pow" and bounds(part.args[1])[0] >= 0
        if not (low > 0 or (takes_zero and (is_whole or low == 0)) or (is_whole and high < 0)):
            yield part.args[0], _is_positive_inside(part.args[0])


def fills_gaps(formula: Node, argument: Node, filling: Node) -> bool:
    """Whether `formula` equals `filling` wherever `argument` has no value.

    Only gaps where entries are 0 can pass, as in x·y/(x + y). A formula takes its limit there.
    """
    doubtful = dict(_doubtful_arguments(argument))
    if not all(doubtful.values()):
        return False
    rng = np.random.default_rng(0)
    for zeros in {part.variables for node in doubtful for part in node.walk()}:
        for size in (1e-3, 1, 1e3):
            point = {j: 0 if j in zeros else size * rng.random() for j in formula.variables}
            has_gap = not ball(argument, {j: arb(x) for j, x in point.items()}).is_finite()
            if (
                has_gap
                and not abs(just_inside(formula, point) - just_inside(filling, point)) < 1e-20
            ):
                return False
    return True


def just_inside(node: Node, point: Mapping[int, float]) -> arb:
    """The value where entries that are 0 are tiny instead."""
    with precision(8192):
        return ball(node, {j: arb(point[j] or 2.0**-1000) for j in node.variables})

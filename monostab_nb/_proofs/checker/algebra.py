"""Derivatives of formulas, and their values at 0 or along a path."""

from collections.abc import Callable, Mapping
from functools import lru_cache

from ..._maps.formulas.balls import ball, is_finite, precision, value
from ..._maps.formulas.functions import EXTREMES, SMOOTH
from ..._maps.formulas.intervals import Interval, enclose
from ..._maps.formulas.parser import template
from ..._maps.formulas.polynomials import RangeOf, TooHard, expanded, is_positive
from ..._maps.formulas.tree import (
    MINUS_ONE,
    ONE,
    ZERO,
    Node,
    apply,
    difference,
    exact_value,
    negative,
    number,
    substitute,
    variable,
)
from ..gaps import Gap, Missing


def derivative(node: Node, j: int, ranges: RangeOf, share_of: Callable[[Node], Node]) -> Node:
    """∂node/∂s_j inside the box. At a min or max it is a mix of the arguments' derivatives.

    `share_of(lead)` is the weight of an argument: 1 where `lead` ≥ 0, and 0 where `lead` ≤ 0.
    """
    if j not in node.variables:
        return ZERO
    if node.op == "var":
        return ONE
    args = node.args
    slopes = [derivative(arg, j, ranges, share_of) for arg in args]
    moving = [k for k, arg in enumerate(args) if j in arg.variables]
    if node.op == "add":
        return apply("add", *(slopes[k] for k in moving))
    if node.op == "mul":
        return apply("add", *(apply("mul", *args[:k], slopes[k], *args[k + 1 :]) for k in moving))
    if node.op in EXTREMES:
        mix = slopes[0]
        for k in range(1, len(args)):
            if slopes[k] != mix:
                lead = difference(args[k], apply(node.op, *args[:k]))
                share = share_of(lead if node.op == "max" else negative(lead))
                rest = apply("mul", difference(ONE, share), mix)
                mix = apply("add", apply("mul", share, slopes[k]), rest)
        return mix
    is_root = node.op == "pow" and value(args[1]) > 0 and not value(args[1]) >= 1
    if is_root and not is_positive(args[0], ranges):
        raise TooHard  # a root has no derivative where its base is 0
    return apply("mul", outer_derivative(node), slopes[0])


def outer_derivative(node: Node) -> Node:
    """f′(u) for a node f(u), where f is a power or a smooth function."""
    if node.op != "pow":
        return substitute(template(SMOOTH[node.op].slope), node.args)
    inner, p = node.args
    lower = apply("pow", inner, _constant(apply("add", p, MINUS_ONE)))
    return ZERO if p.exact == 0 else apply("mul", p, lower)


def outer_slopes(node: Node, values: Interval) -> Interval:
    """The range of f′ for a node f(u), where u takes these values."""
    return enclose(outer_derivative(apply(node.op, variable(0), *node.args[1:])), {0: values})


@lru_cache(maxsize=2**15)
def at_origin(node: Node) -> Node:
    """The value at s = 0, as a constant formula. Raises Gap where the formula has none."""
    if not node.args:
        return ZERO if node.op == "var" else node
    args = list(map(at_origin, node.args))
    if (exact := exact_value(node.op, [arg.exact for arg in args])) is not None:
        return number(exact) if exact else ZERO
    return _rebuilt(node.op, args)


def composed(node: Node, values: Mapping[int, Node]) -> Node:
    """The formula with values[i], or else 0, in place of variable i."""
    if node.op == "var":
        return values.get(node.label, ZERO)
    if not node.variables:
        return node
    return _rebuilt(node.op, [composed(arg, values) for arg in node.args])


def _rebuilt(op: str, args: list[Node]) -> Node:
    node = apply(op, *args)
    if op == "pow" and args[0].variables and (factors := _positive_powers(args[0])):
        # (c·x^a)^b = c^b·x^(ab), in which a and b may cancel.
        powers = [(base, _constant(expanded(apply("mul", p, args[1])))) for base, p in factors]
        return apply("mul", *(apply("pow", *power) for power in powers))
    if node.variables or node.exact is not None:
        return _constant(node)
    with precision():
        if not is_finite(value(node)):
            raise Gap(Missing.VALUE_AT_ZERO)
        if op == "pow" and args[0] == ZERO:
            return ZERO if value(args[1]) > 0 else node
        if op in EXTREMES:
            sign = 1 if op == "min" else -1
            for arg in args:
                if all(other == arg or sign * ball(arg) < sign * ball(other) for other in args):
                    return arg
    if op in SMOOTH and SMOOTH[op].is_odd and args[0].exact is not None and args[0].exact < 0:
        return negative(apply(op, number(-args[0].exact)))
    return ZERO if op == "add" and expanded(node) == ZERO else node


def _positive_powers(node: Node) -> list[tuple[Node, Node]]:
    """Bases and exponents, if the node is a product of positive constants and powers of entries."""
    if node.op == "mul":
        parts = list(map(_positive_powers, node.args))
        return [factor for part in parts for factor in part] if all(parts) else []
    if node.op == "pow" and node.args[0].op == "var":
        return [(node.args[0], node.args[1])]
    return [(node, ONE)] if node.op == "var" or (not node.variables and value(node) > 0) else []


def _constant(node: Node) -> Node:
    """A plain number wherever that can be seen."""
    return node if node.exact is None or node.op == "num" else number(node.exact)

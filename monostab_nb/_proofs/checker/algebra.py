"""Just enough algebra to let equal terms cancel: expansion, derivatives, and values at 0."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

from flint import fmpq

from ..._maps.formulas.balls import ball, is_finite, precision, value
from ..._maps.formulas.functions import EXTREMES, SMOOTH
from ..._maps.formulas.parser import template
from ..._maps.formulas.tree import (
    MINUS_ONE,
    ONE,
    ZERO,
    Node,
    apply,
    exact_value,
    negative,
    number,
    substitute,
)
from ..proof import Gap
from .intervals import Interval

MOST_TERMS = 400
HIGHEST_POWER_EXPANDED = 12

# A product of powers, as a set of (base, rational exponent); and a sum of such products.
Monomial = frozenset[tuple[Node, int | Fraction]]
Polynomial = dict[Monomial, Any]
Ranges = Callable[[Node], Interval]


class TooHard(Exception):
    """The algebra gives up. That shows nothing about the map."""


def fraction(q: fmpq) -> int | Fraction:
    """An exponent as Python's own number, which is much quicker to hash."""
    return int(q.p) if q.q == 1 else Fraction(int(q.p), int(q.q))


def rational(p: int | Fraction) -> fmpq:
    return fmpq(p.numerator, p.denominator)


def difference(a: Node, b: Node) -> Node:
    return apply("add", a, negative(b))


def expand(node: Node) -> Polynomial:
    """Multiply out sums and small whole powers. Anything else is a base in its own right."""
    if node.exact is not None:
        return _collect([(frozenset(), node.exact)])
    if node.op == "add":
        return _collect([term for arg in node.args for term in expand(arg).items()])
    if node.op == "mul":
        return reduce(_multiply, map(expand, node.args))
    if node.op != "pow" or node.args[1].exact is None:
        return {frozenset([(node, 1)]): fmpq(1)}
    base, p = node.args[0], fraction(node.args[1].exact)
    if isinstance(p, int) and abs(p) <= HIGHEST_POWER_EXPANDED:
        inner = expand(base) if p > 0 or base.op != "add" else {}
        if len(inner) == 1:
            ((monomial, coefficient),) = inner.items()
            return {_times(frozenset(), {(b, k * p) for b, k in monomial}): coefficient**p}
        if p >= 0:
            return reduce(_multiply, [inner] * p, expand(ONE))
    return {frozenset([(base, p)]): fmpq(1)}


def _collect(terms: list[tuple[Monomial, Any]]) -> Polynomial:
    total: Polynomial = {}
    for monomial, coefficient in terms:
        total[monomial] = total.get(monomial, 0) + coefficient
    return {monomial: c for monomial, c in total.items() if c != 0}


def _multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > MOST_TERMS:
        raise TooHard
    return _collect([(_times(m, k), a[m] * b[k]) for m in a for k in b])


def _times(a: Monomial, b: Any) -> Monomial:
    exponents = dict(a)
    for base, p in b:
        exponents[base] = exponents.get(base, 0) + p
    return frozenset((base, p) for base, p in exponents.items() if p != 0)


def _product(monomial: Monomial, coefficient: Any) -> Node:
    powers = [base if p == 1 else apply("pow", base, number(rational(p))) for base, p in monomial]
    return apply("mul", number(coefficient), *powers)


def expanded(node: Node) -> Node:
    """The formula with its equal terms cancelled, or as it is where that is too much work."""
    try:
        return apply("add", *(_product(*term) for term in expand(node).items()))
    except TooHard:
        return node


def cleared(node: Node, can_drop: Callable[[Node], bool]) -> Node:
    """The formula divided by the common factors and denominators that `can_drop` allows."""
    for _ in range(3):  # what a denominator leaves behind is multiplied out again
        try:
            terms = expand(node)
        except TooHard:
            break
        bases = {base for monomial in terms for base, _ in monomial}
        least = {base: min(dict(m).get(base, 0) for m in terms) for base in bases}
        inverse = [(base, -p) for base, p in least.items() if p != 0 and can_drop(base)]
        node = apply("add", *(_product(_times(m, inverse), c) for m, c in terms.items()))
        if not inverse:
            break
    return node


def is_positive(node: Node, ranges: Ranges) -> bool:
    """Whether the node is above 0 wherever every entry is, by the signs of its parts."""
    if node.op in ("var", "exp") or ranges(node).lo > 0:
        return True
    positive = (is_positive(arg, ranges) for arg in node.args)
    if node.op in ("add", "max"):
        return all(ranges(arg).lo >= 0 for arg in node.args) and any(positive)
    if node.op in ("mul", "min"):
        return all(positive)
    if node.op in SMOOTH and SMOOTH[node.op].turns is None:
        point, known = SMOOTH[node.op].exact
        beyond = expanded(difference(node.args[0], number(point))) if point else node.args[0]
        return known >= 0 and is_positive(beyond, ranges)
    return node.op == "pow" and next(positive)


def derivative(node: Node, j: int, ranges: Ranges, share_of: Callable[[Node], Node]) -> Node:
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
            raise Gap("a formula has no value where an entry is 0")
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

"""Just enough algebra to let equal terms cancel: derivatives, expansion, and values at 0."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

from flint import fmpq

from ..._maps.formulas.balls import ball
from ..._maps.formulas.tree import ONE, ZERO, Node, apply, negative, number, power

MOST_TERMS = 400
HIGHEST_POWER_EXPANDED = 12

# A product of powers, as a set of (base, rational exponent); and a sum of such products.
Monomial = frozenset[tuple[Node, Any]]
Polynomial = dict[Monomial, Any]


class TooHard(Exception):
    """The algebra gives up. That shows nothing about the map."""


def expand(node: Node) -> Polynomial:
    """Multiply out sums and small whole powers. Anything else is a base in its own right."""
    if node.exact is not None:
        return _collect([(frozenset(), node.exact)])
    if node.op == "add":
        return _collect([term for arg in node.args for term in expand(arg).items()])
    if node.op == "mul":
        return reduce(_multiply, map(expand, node.args))
    p = node.args[1].exact if node.op == "pow" else None
    if p is None:
        return {frozenset([(node, fmpq(1))]): fmpq(1)}
    if p.q == 1 and 0 <= p <= HIGHEST_POWER_EXPANDED:
        return reduce(_multiply, [expand(node.args[0])] * int(p.p), expand(ONE))
    return {frozenset([(node.args[0], p)]): fmpq(1)}


def _collect(terms: list[tuple[Monomial, Any]]) -> Polynomial:
    total: Polynomial = {}
    for monomial, coefficient in terms:
        total[monomial] = total.get(monomial, 0) + coefficient
    return {monomial: c for monomial, c in total.items() if c != 0}


def _multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > MOST_TERMS:
        raise TooHard
    return _collect([(_times(m, k), a[m] * b[k]) for m in a for k in b])


def _times(a: Monomial, b: Monomial) -> Monomial:
    exponents = dict(a)
    for base, p in b:
        exponents[base] = exponents.get(base, 0) + p
    return frozenset((base, p) for base, p in exponents.items() if p != 0)


def split_common_factor(polynomial: Polynomial) -> tuple[Node, Node]:
    """Two formulas whose product is the polynomial; the second has no negative power left."""
    bases = {base for monomial in polynomial for base, _ in monomial}
    least = {base: min(dict(m).get(base, fmpq(0)) for m in polynomial) for base in bases}
    inverse = frozenset((base, -p) for base, p in least.items())
    terms = [_product(_times(m, inverse), c) for m, c in polynomial.items()]
    common = frozenset((base, p) for base, p in least.items() if p != 0)
    return _product(common, 1), apply("add", *terms)


def _product(monomial: Monomial, coefficient: Any) -> Node:
    return apply("mul", number(coefficient), *(power(base, p) for base, p in monomial))


def derivative(
    node: Node, j: int, is_positive: Callable[[Node], bool], new_share: Callable[[], Node]
) -> Node:
    """∂node/∂s_j inside the box. At a min or max it is any mix of the arguments' derivatives."""
    if j not in node.variables:
        return ZERO
    if node.op == "var":
        return ONE
    args = node.args
    slopes = [derivative(arg, j, is_positive, new_share) for arg in args]
    if node.op == "add":
        return apply("add", *slopes)
    if node.op == "mul":
        moving = [k for k, arg in enumerate(args) if j in arg.variables]
        return apply("add", *(apply("mul", *args[:k], slopes[k], *args[k + 1 :]) for k in moving))
    if node.op in ("min", "max"):
        mix, *others = dict.fromkeys(slopes)
        for slope in others:
            share = new_share()
            rest = apply("add", ONE, negative(share))
            mix = apply("add", apply("mul", share, slope), apply("mul", rest, mix))
        return mix
    if node.op == "pow" and 0 < args[1].exact < 1 and not is_positive(args[0]):
        raise TooHard  # a root has no derivative where its base is 0
    return apply("mul", outer_derivative(node), slopes[0])


def outer_derivative(node: Node) -> Node:
    """f′(u) for a node f(u), where f is a power, exp, log or tanh."""
    inner = node.args[0]
    if node.op == "pow":
        p = node.args[1].exact
        return apply("mul", number(p), power(inner, p - 1)) if p != 0 else ZERO
    if node.op == "tanh":
        return apply("add", ONE, negative(power(node, 2)))
    return node if node.op == "exp" else power(inner, -1)


@lru_cache(maxsize=4096)
def at_origin(node: Node) -> Node:
    """The value at s = 0, as a constant formula; a plain number wherever that can be seen."""
    if not node.args:
        return ZERO if node.op == "var" else node
    args = [at_origin(arg) for arg in node.args]
    value = apply(node.op, *args)
    if value.exact is not None:
        return number(value.exact)
    if node.op in ("min", "max"):
        sign = 1 if node.op == "min" else -1
        for arg in args:
            if all(other == arg or sign * ball(arg) < sign * ball(other) for other in args):
                return arg
    if node.op == "tanh" and args[0].exact is not None and args[0].exact < 0:
        return negative(apply("tanh", number(-args[0].exact)))
    try:
        return ZERO if node.op == "add" and not expand(value) else value
    except TooHard:
        return value

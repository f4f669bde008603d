"""Check a proof. Nothing here searches, and nothing that a search claims is taken on trust.

docs/verdicts.md gives the argument that these checks complete.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import arb

from ..._maps.formulas.balls import BITS, Number, precision, value
from ..._maps.formulas.tree import ZERO, Node, number
from ..proof import Gap
from .bound import decimal_above, degrees, flattest, in_digits, upper_bound
from .intervals import INFINITY
from .survey import Survey


@dataclass(frozen=True)
class Certificate:
    """The choices that make a proof. With D_λ(s) = (λ^w_i·s_i), the small box is [0, D_λ shape].

    `stretch` is log2 λ. `steps` is None when the bound is to hold on the whole orthant.
    M and v are rounded to `digits` before they are checked, so that they hold as displayed.
    """

    corner: tuple[float, ...]
    steps: int | None
    weights: tuple[Any, ...]
    shape: tuple[float, ...]
    stretch: Any = 0
    digits: int = 40


class Checked(NamedTuple):
    """What the checker confirmed. `reached` is the corner of the box on which T ≤ M."""

    bound: list[Node]
    is_monotone: bool
    v: list[str]
    reached: Sequence[Number]


def precision_for(point: Sequence[float]) -> Any:
    """A context with enough bits to add the smallest entry, squared, to 1."""
    smallest = min((x for x in point if x > 0), default=1.0)
    return precision(BITS + 2 * max(0, -math.frexp(smallest)[1]))


def check(rows: Sequence[Node], proof: Certificate) -> Checked:
    """Raises Gap if a step fails."""
    with precision_for(proof.corner):
        survey = invariant_box(rows, proof.corner)
        monotone = all(map(survey.rises, rows))
        if proof.steps is None:
            survey = orthant(rows)
        for _ in range(proof.steps or 0):
            survey = step(rows, survey)
        bound = [flattest(upper_bound(row, survey), proof.weights) for row in rows]
        bound, v = last_stretch(bound, survey.corner, proof)
    return Checked(bound, monotone, v, survey.corner)


def invariant_box(rows: Sequence[Node], corner: Sequence[float]) -> Survey:
    """0 ≤ T < corner all over [0, corner]."""
    survey = Survey([number(x).exact for x in corner])
    for i, row in enumerate(rows):
        values = survey.range(row)
        if not (values.lo >= 0 and values.hi < survey.corner[i]):
            missing = "below s" if survey.directions[row] is not None else "monotone on the box"
            raise Gap(f"entry {i + 1} of T could not be shown to be {missing}", is_warning=True)
    return survey


def orthant(rows: Sequence[Node]) -> Survey:
    """T is defined and nonnegative everywhere."""
    survey = Survey([INFINITY] * len(rows))
    if not all(survey.range(row).lo >= 0 for row in rows):
        raise Gap("T may leave the orthant")
    return survey


def step(rows: Sequence[Node], survey: Survey) -> Survey:
    """A box that holds the image of this one: a step of the trajectory, rounded upward."""
    return survey.within([arb(survey.range(row).hi).upper() for row in rows])


def last_stretch(
    bound: Sequence[Node], reached: Sequence[Number], proof: Certificate
) -> tuple[list[Node], list[str]]:
    """M(v) < v and M(D_λ s) ≤ D_λ M(s), so M takes [0, v] to 0; and v covers what was reached."""
    everywhere, weights = proof.steps is None, proof.weights
    sizes = [
        (arb(x) * arb(2) ** (w * proof.stretch)).mid()
        for x, w in zip(proof.shape, weights, strict=True)
    ]
    if not all(size.is_finite() and size > 0 for size in sizes):
        raise Gap("no small box was found that the bound on T contracts")
    v, written = zip(*(decimal_above(size, proof.digits) for size in sizes), strict=True)
    bound = [in_digits(row, proof.digits) for row in bound]
    for row, w, v_i, reached_i in zip(bound, weights, v, reached, strict=True):
        low, high = (w, w) if row == ZERO else degrees(row, weights)
        if not (w > 0 and low >= w and (high <= w or not everywhere)):
            raise Gap("the weights do not fit the exponents")
        if not (value(row, v) < v_i and (everywhere or reached_i <= v_i)):
            raise Gap("no small box was found that the bound on T contracts")
    return bound, list(written)

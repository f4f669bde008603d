"""Check a proof. Nothing here searches, and nothing that a search claims is taken on trust.

docs/verdicts.md gives the argument that these checks complete.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb

from .._formulas.balls import BITS, ball, precision
from .._formulas.tree import ZERO, Node, number, substitute
from .bound import degrees, flattest, upper_bound
from .intervals import INFINITY
from .survey import CONSTANT, RISES, Gap, Survey


@dataclass(frozen=True)
class Certificate:
    """The choices that make a proof. With D_λ(s) = (λ^w_i·s_i), the small box is [0, D_λ shape].

    `stretch` is log2 λ. `steps` is None when the bound is to hold on the whole orthant.
    """

    corner: tuple[float, ...]
    steps: int | None
    weights: tuple[Any, ...]
    shape: tuple[float, ...]
    stretch: Any = 0


def precision_for(point: Sequence[float]) -> Any:
    """A context with enough bits to add the smallest entry, squared, to 1."""
    smallest = min((x for x in point if x > 0), default=1.0)
    return precision(BITS + 2 * max(0, -math.frexp(smallest)[1]))


def check(rows: Sequence[Node], proof: Certificate) -> tuple[list[Node], bool]:
    """The bound M, and whether T itself is monotone on the box. Raises Gap if a step fails."""
    with precision_for(proof.corner):
        survey = invariant_box(rows, proof.corner)
        monotone = all(survey.directions[row] in (RISES, CONSTANT) for row in rows)
        if proof.steps is None:
            survey = orthant(rows)
        for _ in range(proof.steps or 0):
            survey = step(rows, survey)
        bound = [flattest(upper_bound(row, survey), proof.weights) for row in rows]
        last_stretch(bound, survey.corner, proof)
    return bound, monotone


def invariant_box(rows: Sequence[Node], corner: Sequence[float]) -> Survey:
    """0 ≤ T < corner all over [0, corner]."""
    survey = Survey([arb(x) for x in corner])
    for i, row in enumerate(rows):
        values = survey.range(row)
        if not (values.lo >= 0 and values.hi < corner[i]):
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
    return survey.within([survey.range(row).hi for row in rows])


def last_stretch(bound: Sequence[Node], reached: Sequence[arb], proof: Certificate) -> None:
    """M(v) < v and M(D_λ s) ≤ D_λ M(s), so M takes [0, v] to 0; and v covers what was reached."""
    everywhere, weights = proof.steps is None, proof.weights
    v = [
        (arb(x) * arb(2) ** (w * proof.stretch)).mid()
        for x, w in zip(proof.shape, weights, strict=True)
    ]
    for row, w, v_i, reached_i in zip(bound, weights, v, reached, strict=True):
        low, high = (w, w) if row == ZERO else degrees(row, weights)
        if not (w > 0 and low >= w and (high <= w or not everywhere)):
            raise Gap("the weights do not fit the exponents")
        if not (v_i.is_finite() and ball(row, v) < v_i and (everywhere or reached_i <= v_i)):
            raise Gap("no small box was found that the bound on T contracts")


def is_witness(rows: Sequence[Node], w: Sequence[Any]) -> bool:
    """T(w) ≥ w, in rationals where the formulas allow it and in balls elsewhere."""
    entries = [number(x) for x in w]
    with precision_for([float(x) for x in w]):
        for row, entry in zip(rows, entries, strict=True):
            value = substitute(row, entries)
            if value.exact is None:
                holds = ball(value) >= arb(entry.exact)
            else:
                holds = value.exact >= entry.exact
            if not holds:
                return False
    return True

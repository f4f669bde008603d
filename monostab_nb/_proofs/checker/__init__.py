"""Check a proof. Nothing here searches, and nothing that a search claims is taken on trust.

This file checks a bound by powers, and `paths` a path of decay points. docs/verdicts.md gives the
arguments that these checks complete.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb

from ..._maps.formulas.balls import BITS, Number, precision, value
from ..._maps.formulas.tree import ZERO, Node, number
from ..proof import Gap, NotShownMonotone
from .bound import decimal_above, degrees, flattest, in_digits, upper_bound
from .intervals import INFINITY
from .survey import Survey

MOST_BITS = 8_192


@dataclass(frozen=True)
class Certificate:
    """The choices that make a proof. With D_λ(s) = (λ^w_i·s_i), the small box is [0, D_λ shape].

    `stretch` is log2 λ. `steps` is None when the bound is to hold on the whole orthant.
    M and v are rounded to `digits` before they are checked, so that they hold as displayed.
    """

    steps: int | None
    weights: tuple[Any, ...]
    shape: tuple[float, ...]
    stretch: Any = 0
    digits: int = 40


class Checked(NamedTuple):
    """A certificate that holds, with M and v as they were checked."""

    certificate: Certificate
    bound: list[Node]
    v: list[str]


def precision_for(point: Sequence[float]) -> Any:
    """A context with enough bits to add the smallest entry, squared, to 1."""
    smallest = min((x for x in point if x > 0), default=1.0)
    return precision(BITS + 2 * max(0, -math.frexp(smallest)[1]))


class Checker:
    """T on the box [0, corner], which it maps into itself. Raises Gap if that cannot be shown.

    Facts are worked out here, once, whoever asks for them. Use it inside `precision_for`.
    """

    def __init__(self, rows: Sequence[Node], corner: Sequence[float]) -> None:
        self.rows, s = rows, [number(x).exact for x in corner]
        self.box = (
            self.orthant.within(s) if self.orthant and self.is_monotone_everywhere else Survey(s)
        )
        for i, row in enumerate(rows):
            if not (self.box.range(row).lo >= 0 and self._falls(i)):
                kind = Gap if self.box.rises(row) else NotShownMonotone
                missing = "below s" if self.box.rises(row) else "monotone on the box"
                raise kind(
                    f"entry {i + 1} of T could not be shown to be {missing}", is_warning=True
                )
        self.is_monotone = all(map(self.box.rises, rows))
        self._surveys = {0: self.box}
        self._bounds: dict[int | None, list[Node]] = {}

    @cached_property
    def orthant(self) -> Survey | None:
        """The survey of everything, if T is defined and nonnegative there."""
        survey = Survey([INFINITY] * len(self.rows))
        with suppress(Gap):
            return survey if all(survey.range(row).lo >= 0 for row in self.rows) else None
        return None

    @cached_property
    def is_monotone_everywhere(self) -> bool:
        return self.orthant is not None and all(map(self.orthant.rises, self.rows))

    @property
    def needs_limits(self) -> bool:
        return self.box.needs_limits or bool(self.orthant and self.orthant.needs_limits)

    def after(self, steps: int | None) -> Survey:
        """A box that holds the trajectories after so many steps, each rounded upward."""
        if steps is None:
            if self.orthant is None:
                raise Gap("T may leave the orthant")
            return self.orthant
        done = max(k for k in self._surveys if k <= steps)
        survey = self._surveys[done]
        for _ in range(done, steps):
            survey = survey.within([arb(survey.range(row).hi).upper() for row in self.rows])
        return self._surveys.setdefault(steps, survey)

    def bound(self, steps: int | None) -> list[Node]:
        """A map of powers that lies above T on that box."""
        if steps not in self._bounds:
            self._bounds[steps] = [upper_bound(row, self.after(steps)) for row in self.rows]
        return self._bounds[steps]

    def check(self, proof: Certificate) -> Checked:
        """Raises Gap if the last stretch fails."""
        bound = [flattest(row, proof.weights) for row in self.bound(proof.steps)]
        return Checked(proof, *_last_stretch(bound, self.after(proof.steps).corner, proof))

    def _falls(self, i: int) -> bool:
        row, corner = self.rows[i], self.box.corner
        if self.box.range(row).hi < corner[i]:
            return True
        with precision(MOST_BITS):  # x·(1 − exp(−x)) falls by very little
            return self.box.rises(row) and value(row, corner) < corner[i]


def _last_stretch(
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
    written_bound = []
    for exact, w, v_i, reached_i in zip(bound, weights, v, reached, strict=True):
        written_bound.append(row := in_digits(exact, proof.digits))
        low, high = (w, w) if row == ZERO else degrees(row, weights)
        if not (w > 0 and low >= w and (high <= w or not everywhere)):
            raise Gap("the weights do not fit the exponents")
        if not (value(row, v) < v_i and (everywhere or reached_i <= v_i)):
            raise Gap("no small box was found that the bound on T contracts")
    return written_bound, list(written)

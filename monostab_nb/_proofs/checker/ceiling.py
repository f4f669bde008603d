"""Upper bounds on T, in doubles, that rounding and cancellation cannot spoil."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from flint import arb

from ..._maps import Map
from ..._maps.formulas import FormulaMap
from ..._maps.formulas.balls import precision, rounded_up, value
from ..._maps.formulas.tree import Node, number
from ..._support.checks import Vector
from ..matrices import product_ball
from . import precision_for
from .survey import Gap, Survey

# log(1 + x) at the smallest double needs over a thousand bits, and x − tanh(x) three times that.
RISING_BITS = (96, 256, 1_280, 4_096)
GOOD_BITS = 56

Ceiling = Callable[[Vector], Vector]


def ceiling(T: Map, corner: Vector, *, is_monotone: bool = False) -> Ceiling:
    """F with 0 ≤ T(x) ≤ F(u) whenever x ≤ u ≤ corner. Raises Gap if that cannot be shown.

    `is_monotone`: T has been proved monotone and nonnegative on this box already.
    """
    if not isinstance(T, FormulaMap):
        return lambda u: product_ball(T.matrix, u)[1] * (1 + T._entry_error)
    if not is_monotone:
        with precision_for(corner.tolist()):
            survey = Survey([number(x).exact for x in corner.tolist()])
            if not all(survey.range(row).lo >= 0 for row in T._rows):
                raise Gap("T may leave the orthant")
        if not all(map(survey.rises, T._rows)):
            return partial(_by_intervals, T._rows, survey)
    return partial(_at_the_corner, T._rows)


def _at_the_corner(rows: Sequence[Node], u: Vector) -> Vector:
    point, image = list(map(arb, u.tolist())), np.empty(len(rows))
    rough = list(range(len(rows)))
    for bits in RISING_BITS:
        with precision(bits):
            balls = {i: arb(value(rows[i], point)) for i in rough}
            image[rough] = list(map(rounded_up, balls.values()))
        rough = [i for i in rough if balls[i].rel_accuracy_bits() < GOOD_BITS and image[i] > 1e-320]
        if not rough:
            break
    return image


def _by_intervals(rows: Sequence[Node], survey: Survey, u: Vector) -> Vector:
    with precision_for(u.tolist()):
        inner = survey.within(list(map(arb, u.tolist())))
        return np.array([rounded_up(inner.range(row).hi) for row in rows])

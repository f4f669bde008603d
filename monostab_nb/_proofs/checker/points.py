"""T at single points, rigorously: from below for a witness, and from above for a bound."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from flint import arb

from ..._maps.formula_map import FormulaMap
from ..._maps.formulas.balls import RISING_BITS, precision, rounded_up, value
from ..._maps.formulas.tree import Node, number
from ..._support.checks import Vector
from ..proof import Ceiling, Gap
from . import MOST_BITS, precision_for
from .survey import Survey

GOOD_BITS = 56


def is_decay_point(T: FormulaMap, s: Vector) -> bool:
    entries = [number(x).exact for x in s.tolist()]
    with precision(MOST_BITS):
        return all(value(row, entries) < x for row, x in zip(T._rows, entries, strict=True))


def is_witness(T: FormulaMap, w: Vector) -> bool:
    """T(w) ≥ w, in rationals where the formulas allow it and in balls elsewhere."""
    entries = [number(x).exact for x in w.tolist()]
    with precision_for(w.tolist()):
        return all(value(row, entries) >= x for row, x in zip(T._rows, entries, strict=True))


def ceiling(T: FormulaMap, corner: Vector, is_monotone: bool) -> Ceiling:
    if not is_monotone:
        with precision_for(corner.tolist()):
            survey = Survey([number(max(x, 5e-324)).exact for x in corner.tolist()])
            if not all(survey.range(row).lo >= 0 for row in T._rows):
                raise Gap("T may leave the orthant")
        if not all(map(survey.rises, T._rows)):
            return partial(_by_intervals, T._rows, survey)
    return partial(_at_the_corner, T._rows)


def _at_the_corner(rows: Sequence[Node], u: Vector) -> Vector:
    image = _rounded_up_at(rows, u)
    if np.isinf(image).any() and not u.all():  # a formula such as x·y/(x + y) has no value at 0
        return np.minimum(image, _rounded_up_at(rows, np.maximum(u, 5e-324)))
    return image


def _rounded_up_at(rows: Sequence[Node], u: Vector) -> Vector:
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

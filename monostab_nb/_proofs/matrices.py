"""Check A·s < s and A·w ≥ w rigorously, at the speed of one product."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from .._maps import is_sparse
from .._support.checks import Vector

UNIT = float(np.finfo(float).eps)
SMALLEST = float(np.finfo(float).tiny)


def product_ball(A: Any, s: Vector) -> tuple[Vector, Vector]:
    """Bounds below and above A·s.

    In any order, a sum of k nonnegative products is off by at most about k·2⁻⁵³ of itself, plus
    what underflows. The radius is over twice that, so it also covers the rounding of these bounds
    and of decimal entries: a row 0.3, 0.7 does not count as summing to less than 1.
    """
    terms = np.diff(A.indptr) if is_sparse(A) else np.count_nonzero(A, axis=1)
    product = A @ s
    radius = (terms + 3) * UNIT * product + 4 * terms * SMALLEST * UNIT
    return product - radius, product + radius


def is_decay_point(A: Any, s: Vector, entry_error: float) -> bool:
    """`entry_error` allows for entries that were given in less than double precision."""
    return bool((product_ball(A, s)[1] * (1 + entry_error) < s).all())


def is_witness(A: Any, w: Vector) -> bool:
    """Rows that the ball leaves open are settled in rationals."""
    lower, upper = product_ball(A, w)
    if (upper < w).any():
        return False
    for i in np.flatnonzero(~(lower >= w) & (w > 0)):
        if is_sparse(A):
            row = slice(A.indptr[i], A.indptr[i + 1])
            pairs = zip(A.data[row], w[A.indices[row]], strict=True)
        else:
            pairs = zip(A[i], w, strict=True)
        if sum(Fraction(a) * Fraction(x) for a, x in pairs if a) < Fraction(w[i]):
            return False
    return True

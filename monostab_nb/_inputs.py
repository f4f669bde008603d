"""The system s⁺ = T(s) + w: its trajectories, and what a verified box says about them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._checks import Vector, orthant_point, whole_number
from ._maps import map_and_point
from ._report import Report, stable_box
from ._search.linear import can_factorise, solve_scaled

MOST_STEPS = 1_000_000
SETTLED = 1e-13


def trajectory(T: Any, start: Any, steps: int, w: Any = 0.0) -> Vector:
    """The start and the next `steps` points of s⁺ = T(s) + w, one a row. It ends early at overflow.

    Examples
    --------
    >>> trajectory([[0.5]], [8], 3).ravel()
    array([8., 4., 2., 1.])
    """
    T, s = map_and_point(T, start, "start")
    points, w = [s], _input(w, T.n)
    with np.errstate(all="ignore"):
        for _ in range(whole_number(steps, "steps", least=0)):
            if not np.isfinite(s := T._at(s) + w).all():
                break
            points.append(s)
    return np.array(points)


def _input(w: Any, n: int) -> Vector:
    return orthant_point([w] * n if np.ndim(w) == 0 else w, "w", n)


def input_bound(report: Report) -> Vector:
    """s − T(s): any inputs between 0 and this vector keep s⁺ = T(s) + w in the box [0, s].

    Examples
    --------
    >>> from monostab_nb import verify_point
    >>> input_bound(verify_point([[0.5]], [4])).round(9)
    array([2.])
    """
    T, s = stable_box(report, "input_bound")
    image = T(s)
    bound = s - image
    # The subtraction may have rounded up.
    return np.where(image + bound > s, np.nextafter(bound, 0), bound)


def ultimate_bound(report: Report, w: Any) -> Vector:
    """The bound that every trajectory from the box approaches, under inputs between 0 and w.

    It is the limit of the trajectory from the corner under the constant input w. As a function of
    w, this is the local input-to-state gain.

    Parameters
    ----------
    report : Report
    w : float or vector
        At most `input_bound(report)`. A number stands for that input in every entry.
    """
    T, s = stable_box(report, "ultimate_bound")
    w = _input(w, T.n)
    limit = input_bound(report)
    if (excess := w > limit + 4 * np.spacing(s)).any():
        i = int(np.argmax(excess))
        raise ValueError(
            f"entry {i + 1} of w is {w[i]:.6g}, above the input bound {limit[i]:.6g}; "
            "the box says nothing about larger inputs"
        )
    if not w.any():
        return w
    if T.matrix is not None and can_factorise(T.matrix):
        return s * np.maximum(solve_scaled(T.matrix, s, 1.0, w / s), 0)
    with np.errstate(all="ignore"):
        # Every iterate is a true bound, so stopping early loses only sharpness.
        for _ in range(MOST_STEPS):
            s, before = np.minimum(s, T._at(s) + w), s
            if (s >= before * (1 - SETTLED) - 1e-300).all():
                break
    return s

"""Trajectories, with or without a constant input."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._maps import map_and_point
from .._support.checks import Vector, orthant_point, whole_number


def trajectory(T: Any, start: Any, steps: int, w: Any = 0.0) -> Vector:
    """The start and the next `steps` points of s⁺ = T(s) + w, one a row. It ends early at overflow.

    Examples
    --------
    >>> trajectory([[0.5]], [8], 3).ravel()
    array([8., 4., 2., 1.])
    """
    T, s = map_and_point(T, start, "start", fixes_origin=False)
    points, w = [s], checked_input(w, T.n)
    with np.errstate(all="ignore"):
        for _ in range(whole_number(steps, "steps", least=0)):
            if not np.isfinite(s := T._at(s) + w).all():
                break
            points.append(s)
    return np.array(points)


def checked_input(w: Any, n: int) -> Vector:
    return orthant_point([w] * n if np.ndim(w) == 0 else w, "w", n)

"""Trajectories, with or without a constant input."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._maps import Map, MapError, map_and_point
from .._maps.equations import Equation
from .._maps.integration import paced, solved
from .._support.cards import format_point
from .._support.checks import Vector, orthant_point, whole_number


def trajectory(T: Any, start: Any, steps: Any, w: Any = 0.0) -> Vector:
    """The start and the next `steps` points of s⁺ = T(s) + w, one a row. It ends early at overflow.

    For an equation the rows are the solution of dx/dt = f(x) + w at the times 0, 1, …, `steps`, or
    at the times that `steps` lists.

    Examples
    --------
    >>> trajectory([[0.5]], [8], 3).ravel()
    array([8., 4., 2., 1.])
    """
    T, s = map_and_point(T, start, "start", fixes_origin=False)
    points, w = [s], checked_input(w, T.n)
    if isinstance(T, Equation):
        return _solution(T, s, _times(steps), w)
    with np.errstate(all="ignore"):
        for _ in range(whole_number(steps, "steps", least=0)):
            if not np.isfinite(s := T._nonnegative(s, T._precisely(s)) + w).all():
                break
            points.append(s)
    return np.array(points)


def _times(steps: Any) -> Vector:
    if np.ndim(steps) == 0:
        return np.arange(whole_number(steps, "steps, unless it is a list of times,", least=0) + 1.0)
    times = orthant_point(steps, "the list of times")
    if not (np.diff(times) > 0).all():
        raise ValueError("the times must rise")
    return times


def _solution(equation: Equation, start: Vector, times: Vector, w: Vector) -> Vector:
    def field(points: Vector) -> Vector:
        rates = equation._f._signed(points[0]) + w
        if (leaves := (points[0] == 0) & (rates < -1e-9 * (1 + np.abs(rates).max()))).any():
            raise MapError(
                f"the solution leaves the orthant: at x = {format_point(points[0])} entry "
                f"{np.argmax(leaves) + 1} of f is negative"
            )
        return rates

    return solved(field, start[None], times, 1e-10)[:, 0] if times[-1] else start[None]


def course(T: Map, start: Vector, length: int) -> Vector:
    """A trajectory for a picture. An equation's is a smooth curve that is about as long."""
    if not isinstance(T, Equation):
        return trajectory(T, start, length)
    times = np.append(0, np.geomspace(0.02, 5 * length, 300))
    return solved(paced(T, start[None]), start[None], times, 1e-6)[:, 0]


def checked_input(w: Any, n: int) -> Vector:
    return orthant_point([w] * n if np.ndim(w) == 0 else w, "w", n)

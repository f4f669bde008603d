"""Trajectories, with or without a constant input."""

import warnings
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._maps import Map, MapError, map_and_point
from .._maps.equations import Equation
from .._maps.integration import MOST_STEPS, due_from, paced, solved, steps_along
from .._support.budgets import affordable
from .._support.cards import format_point
from .._support.checks import Vector, orthant_point, whole_number

TOLERANCE = 1e-10
# Entries keep their digits down to here. Where that is too much work, to this share of their peak.
SMALLEST, SHARE_OF_PEAK = 1e-299, 1e-14


def trajectory(T: Any, start: Any, steps: Any, w: Any = 0.0) -> Vector:
    """The start and the next `steps` points of s⁺ = T(s) + w, one a row.

    For an equation the rows are the solution of dx/dt = f(x) + w at the times 0, 1, …, `steps`, or
    at the times that `steps` lists. Each entry is accurate relative to its own size.

    A result that ends early, as at overflow or a blow-up, comes with a `RuntimeWarning`.

    Examples
    --------
    >>> trajectory([[0.5]], [8], 3).ravel()
    array([8., 4., 2., 1.])
    """
    T, s = map_and_point(T, start, "start", fixes_origin=False)
    points, w = [s], checked_input(w, T.n)
    with np.errstate(all="ignore"):
        if isinstance(T, Equation):
            return _solution(T, s, _times(steps), w)
        for _ in range(whole_number(steps, "steps", least=0)):
            if not np.isfinite(s := T._nonnegative(s, T._precisely(s)) + w).all():
                message = f"the trajectory ends after {len(points) - 1:,} steps, since it overflows"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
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
        return equation._f._signed(points[0]) + w

    rows, now, x, peak = [start] if times[0] == 0 else [], 0.0, start, start
    floors, patience = np.full(len(x), SMALLEST), affordable(len(x), entries=3e6, most=40_000)
    for most_steps in (max(patience, 1_000), MOST_STEPS):
        if len(rows) == len(times):
            break
        since, exact_rows = now, len(rows)
        if most_steps == MOST_STEPS:
            floors = SHARE_OF_PEAK * np.where(start > 0, peak, peak.max())
        steps = steps_along(field, x[None], times[-1] - since, TOLERANCE, 1e-6 * floors + 1e-305)
        for solver in islice(steps, most_steps):
            now, x, peak = since + solver.t, np.maximum(solver.y, 0), np.maximum(peak, solver.y)
            if solver.y.min() < 0:
                is_out = solver.y < -1e-7 * np.maximum(peak, 1e-6 * peak.max())
                _require_inward(x, is_out & (field(x[None]) < 0))
            rows += due_from(solver, times[len(rows) :] - since)
    points = np.maximum(rows, 0).reshape(-1, len(x))
    if len(rows) < len(times):
        is_huge = x.max() > 1e6 * max(start.max(), 1)
        cause = "it grows without bound" if is_huge else "the solver can go no further"
        _warn(f"the solution ends at t = {now:.6g} and x = {format_point(x)}, where {cause}")
    elif floors.max() > SMALLEST and (points[exact_rows:] < floors)[:, peak > 0].any():
        _warn(
            f"after t = {since:.6g}, entries below {floors.max():.1g} may have no correct digits, "
            "since the solver could not follow them further down"
        )
    return points


def _require_inward(x: Vector, leaves: NDArray[np.bool_]) -> None:
    if leaves.any():
        raise MapError(
            f"the solution leaves the orthant: at x = {format_point(x)} entry "
            f"{np.argmax(leaves) + 1} of f is negative"
        )


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)


def course(T: Map, start: Vector, length: int) -> Vector:
    """A trajectory for a picture. An equation's is a smooth curve that is about as long."""
    if not isinstance(T, Equation):
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return trajectory(T, start, length)
    times = np.append(0, np.geomspace(0.02, 5 * length, 300))
    return solved(paced(T, start[None]), start[None], times, 1e-6)[:, 0]


def checked_input(w: Any, n: int) -> Vector:
    return orthant_point([w] * n if np.ndim(w) == 0 else w, "w", n)

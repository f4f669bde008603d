"""Solutions of a differential equation, by SciPy."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.checks import Vector
from .equations import Equation

# An explicit method that needs more steps than this has met a stiff equation, or a long one.
EXPLICIT_STEPS, MOST_STEPS = 40, 200_000
# LSODA keeps a dense Jacobian.
MOST_SIZE_FOR_LSODA = 2_000
# A solution that has grown by this factor is blowing up.
BLOWN_UP = 1e100


def solved(field: Callable[[Vector], Vector], starts: Vector, times: Vector, rtol: float) -> Vector:
    """The solutions from a stack of starts, with shape (times, starts, n). A blow-up ends them."""
    from scipy.integrate import LSODA, RK45

    count, n = starts.shape
    sizes = np.where(starts.any(axis=1), starts.max(axis=1), 1.0).repeat(n)
    options: dict[str, Any] = {"t_bound": times[-1], "rtol": rtol, "atol": rtol * 1e-6 * sizes}
    bands = {"lband": n - 1, "uband": n - 1} if count > 1 else {}  # starts do not feel each other

    def slope(_: float, state: Vector) -> Vector:
        return field(np.maximum(state, 0).reshape(count, n)).ravel()

    rows = [starts.ravel()] if times[0] == 0 else []
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        solver = RK45(slope, 0, starts.ravel(), **options)
        for steps in range(MOST_STEPS):
            if steps == EXPLICIT_STEPS and n <= MOST_SIZE_FOR_LSODA:
                solver = LSODA(slope, solver.t, solver.y, **options, **bands)
            before = solver.t
            solver.step()
            if not (solver.t > before and (solver.y < BLOWN_UP * sizes).all()):
                break
            if len(due := times[len(rows) : np.searchsorted(times, solver.t, "right")]):
                rows += list(solver.dense_output()(due).T)
            if solver.status != "running":
                break
    return np.maximum(rows, 0).reshape(-1, count, n)


def paced(equation: Equation, starts: Vector) -> Callable[[Vector], Vector]:
    """f with time rescaled: the same curves, at about unit speed at first, and with no blow-up."""
    at_origin = np.linalg.norm(equation._f._signed(0 * starts[0])) if equation._origin_fault else 0
    # Where the origin moves, speeds near it are measured against the size of the starts.
    least = (np.linalg.norm(starts, axis=1).max() or at_origin) if at_origin else 1e-300

    def rates(points: Vector, values: Vector) -> Vector:
        return np.linalg.norm(values, axis=1) / np.maximum(np.linalg.norm(points, axis=1), least)

    # A start may be nearly at rest, and then the speed halfway down says more.
    usual = max(
        1e-100, *(np.median(rates(x, equation._f._signed(x))) for x in (starts, starts / 2))
    )

    def field(points: Vector) -> Vector:
        values = equation._f._signed(points)
        return values / np.hypot(usual, rates(points, values) / 2)[:, None]

    return field

"""How much of the region of attraction can be verified."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._checks import Vector, frozen, orthant_point, positive_number, whole_number
from ._display import Card
from ._maps import Map, as_map
from ._report import Report, stable_box
from ._verify import verifying
from ._verify.monotone import require_monotone

# Bisection stops when its two radii are this close, relative to each other.
RADIUS_TOLERANCE = 1e-3
SHRINKS = tuple(10.0**-k for k in (0.5, 1, 2, 3, 4, 6, 9, 12, 18, 30, 60, 120))
STEPS_TO_ENTER = 2_000


def largest_radius(T: Any, r_max: float, n: int | None = None, *, progress: bool = True) -> Report:
    """The report for the largest r up to `r_max` that can be verified, to within 0.1%.

    Its reason says what stops a larger r, and its witness is the one met there, if any. Where no
    radius can be verified, the report is the failing one.

    Examples
    --------
    >>> round(largest_radius(lambda s: s**2 / 3, r_max=10, n=1).radius, 1)
    3.0
    """
    r_max, T = positive_number(r_max, "r_max"), as_map(T, n)
    with verifying(T, progress) as verifier:
        require_monotone(T, r_max)
        failed = first = verifier.on_sphere(r_max)
        if first.is_stable:
            return replace(first, reason=f"{first.reason} Only r_max stops a larger radius.")
        # A matrix behaves alike at every radius.
        for shrink in SHRINKS if T.matrix is None else ():
            best = verifier.on_sphere(max(r_max * shrink, 1e-290))
            if best.is_stable:
                break
            failed = best
        else:
            return replace(first, reason=f"{first.reason} No smaller radius was verified either.")
        # The decay path carries a solution to every smaller sphere, so bisection is sound.
        while failed.radius > best.radius * (1 + RADIUS_TOLERANCE):
            middle = math.sqrt(failed.radius) * math.sqrt(best.radius)
            trial = verifier.on_sphere(middle, start=best.point)
            best, failed = (trial, failed) if trial.is_stable else (best, trial)
    why = failed.reason if failed.witness is None else "the witness w, and no solution was found."
    stop = f"What stops it at r = {failed.radius:.6g}: {why}"
    return replace(best, reason=f"{best.reason} {stop}", witness=failed.witness)


@dataclass(frozen=True, eq=False, repr=False)
class Region(Card):
    """A union of attracted boxes [0, corner]. ``point in region`` tests a point.

    Attributes
    ----------
    corners : ndarray, shape (boxes, n)
        The first is the report's decay point.
    report : Report
        The verified box into which the trajectory of every other corner falls.
    """

    corners: Vector
    report: Report

    def __contains__(self, point: Any) -> bool:
        s = orthant_point(point, "point", self.report.map.n)
        return bool((s <= self.corners).all(axis=1).any())

    def _card(self) -> tuple[str, str, list[tuple[str, str]]]:
        norms = self.corners.sum(axis=1)
        sentence = (
            f"A union of {len(norms)} attracted boxes, with corners of norm {norms.min():.4g} to "
            f"{norms.max():.4g}. In floating point each corner falls into the first box, "
            f"which is {self.report.verdict}."
        )
        return "numerical", sentence, []


def attracted_region(report: Report, r_max: float, directions: Any = 24) -> Region:
    """Widen a verified box to a union of boxes, one for each direction, of norm up to `r_max`.

    Parameters
    ----------
    report : Report
        With the verdict "proved" or "numerical".
    r_max : float
    directions : int or array of shape (m, n)
        How many directions to spread over the orthant, or the directions themselves.
    """
    _, s = stable_box(report, "attracted_region")
    T, r_max = report.map, positive_number(r_max, "r_max")
    with np.errstate(all="ignore"):
        require_monotone(T, r_max)
        corners = [_furthest_corner(T, s, d, r_max) for d in _directions(directions, T.n)]
    return Region(frozen(np.array([s, *corners])), report)


def _directions(directions: Any, n: int) -> Vector:
    if np.ndim(directions):
        rows = np.array([orthant_point(d, "a direction", n) for d in directions]).reshape(-1, n)
        if not rows.any(axis=1).all():
            raise ValueError("a direction must not be zero")
        return rows / rows.sum(axis=1, keepdims=True)
    count = whole_number(directions, "directions")
    if n != 2:
        return np.random.default_rng(0).dirichlet(np.ones(n), count)
    shares = (np.arange(count) + 0.5) / count
    return np.column_stack([1 - shares, shares])


def _furthest_corner(T: Map, s: Vector, direction: Vector, r_max: float) -> Vector:
    def enters(radius: float) -> bool:
        z = radius * direction
        for _ in range(STEPS_TO_ENTER):
            if (z <= s).all():
                return True
            image = T._at(z)
            if (image >= z).all() or not image.sum() < 1e6 * r_max:
                return False
            z = image
        return False

    low, high = min(float(np.min(s / direction)) * (1 - 1e-15), r_max), r_max
    if enters(high):
        return high * direction
    while high > low * (1 + RADIUS_TOLERANCE):
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if enters(middle) else (low, middle)
    return low * direction

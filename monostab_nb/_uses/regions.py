"""How much of the region of attraction can be verified."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._maps import as_map
from .._proofs import Ceiling, Gap
from .._support.cards import Card
from .._support.checks import Vector, frozen, orthant_point, positive_number, whole_number
from .._verdicts import verifying
from .._verdicts.monotone import require_monotone
from .._verdicts.report import Report, stable_box
from .._verdicts.witness import OUT_OF_RANGE

# Bisection stops when its two radii are this close, relative to each other.
RADIUS_TOLERANCE = 1e-3
SHRINKS = tuple(10.0**-k for k in (0.5, 1, 2, 3, 4, 6, 9, 12, 18, 30, 60, 120))
STEPS_TO_ENTER = 2_000
# A trajectory this many times beyond r_max is given up.
ESCAPED = 1e6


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
            f"{norms.max():.4g}. Each falls into the first box, "
            + ("with every step rounded upward." if self.report.proof else "in floating point.")
        )
        return self.report.verdict, sentence, []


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
    s, T = stable_box(report, "attracted_region"), report.map
    r_max = positive_number(r_max, "r_max")
    with np.errstate(all="ignore"):
        if report.proof is None:
            require_monotone(T, r_max)
        corners = [_furthest_corner(report, s, d, r_max) for d in _directions(directions, T.n)]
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


def _furthest_corner(report: Report, s: Vector, direction: Vector, r_max: float) -> Vector:
    if report.proof is not None and report.proof.is_global:
        return r_max * direction

    def furthest(high: float, holds: Callable[[Vector], bool]) -> float:
        low = min(float(np.min(s / direction)) * (1 - 1e-15), high)
        if holds(high * direction):
            return high
        while high > low * (1 + RADIUS_TOLERANCE):
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if holds(middle * direction) else (low, middle)
        return low

    # The corner alone is quick to follow, and its box nearly always goes with it.
    radius = furthest(r_max, lambda z: _way_in(report.map._at, z, s, ESCAPED * r_max) is not None)
    return furthest(radius, lambda z: _box_enters(report, z, s, r_max)) * direction


def _way_in(F: Ceiling, z: Vector, s: Vector, limit: Any) -> Vector | None:
    """The least box around the trajectory of z, if that falls under s and keeps under `limit`."""
    reach = z
    for _ in range(STEPS_TO_ENTER):
        if (z <= s).all():
            return reach
        try:
            image = F(z)
        except OUT_OF_RANGE:
            return None
        if (image >= z).all() or not (image <= limit).all():
            return None
        z, reach = image, np.maximum(reach, image)
    return None


def _box_enters(report: Report, z: Vector, s: Vector, r_max: float) -> bool:
    """Whether all of [0, z] falls under s. That depends on T wherever the trajectory of z goes."""
    if (reach := _way_in(report.map._at, z, s, ESCAPED * r_max)) is None:
        return False
    if report.proof is not None:
        for box in (reach, reach * (1 + 1e-9)):
            with suppress(Gap):
                if _way_in(report._ceiling(box), z, s, box) is not None:
                    return True
        return False
    try:
        while reach.sum() > r_max * (1 + 1e-9):
            require_monotone(report.map, reach.sum(), reach)
            reach = reach / 10
    except OUT_OF_RANGE:
        return False
    return True

"""Sample a map for pairs x ≤ y with T(x) > T(y) somewhere."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from .._maps import Map, MapError
from .._support.budgets import affordable
from .._support.cards import format_point
from .._support.checks import Vector

# T may fall by this share of its value, plus this much outright, and be called monotone.
RELATIVE_ROUNDING, ABSOLUTE_ROUNDING = 1e-7, 1e-14
MOST_SIZE_TO_STACK = 2_000


class NotMonotoneError(MapError):
    """Two ordered points whose images are out of order."""


def falls(before: Vector, after: Vector, at: Vector) -> NDArray[np.bool_]:
    """Which entries of T fall by more than it could round, at points up to `at`."""
    return before * (1 - RELATIVE_ROUNDING) > after + ABSOLUTE_ROUNDING * max(1.0, at.max())


def require_ordered(x: Vector, Tx: Vector, y: Vector, Ty: Vector) -> None:
    """For x ≤ y, raise unless T(x) ≤ T(y) up to rounding."""
    if (fallen := falls(Tx, Ty, y)).any():
        i, j = int(np.argmax(fallen)), int(np.argmax(y - x))
        raise NotMonotoneError(
            f"T is not monotone: x = {format_point(x, digits=8)} lies below "
            f"y = {format_point(y, digits=8)} (most in entry {j + 1}), "
            f"but entry {i + 1} of T falls from {Tx[i]:.8g} to {Ty[i]:.8g}"
        )


def require_monotone(T: Map, r: float, corner: Vector | None = None) -> None:
    """Sample the box [0, corner], or without one the points of norm up to r."""
    if T.matrix is not None:
        return
    chains = falling_chains(T.n, r, corner)
    if T._takes_stacks and T.n <= MOST_SIZE_TO_STACK:
        return _require_ordered_stacks(T, [np.array(list(chain)) for chain in chains])
    steps = (step for chain in chains for step in pairwise((s, T._at(s)) for s in chain))
    for (y, Ty), (x, Tx) in islice(steps, affordable(T.n, entries=2e7, most=np.inf)):
        require_ordered(x, Tx, y, Ty)


def _require_ordered_stacks(T: Map, chains: list[Vector]) -> None:
    ends = np.cumsum(list(map(len, chains)))
    images = np.split(T._at_each(np.concatenate(chains)), ends[:-1])
    for points, values in zip(chains, images, strict=True):
        for k in np.flatnonzero((values[1:] > values[:-1]).any(axis=1)):
            require_ordered(points[k + 1], values[k + 1], points[k], values[k])


def falling_chains(
    n: int, r: float, corner: Vector | None, *, has_rays: bool = True
) -> Iterator[Iterator[Vector]]:
    rng = np.random.default_rng(0)

    def top(spread: float) -> Vector:
        shares = rng.random(n) ** spread
        return r * shares / shares.sum() if corner is None else corner * shares

    def lowering(s: Vector, groups: list[NDArray[np.int64]]) -> Iterator[Vector]:
        yield s
        for group in groups:
            s = s.copy()
            s[group] *= rng.choice([0.0, 0.3, 0.7, 0.95])
            yield s

    # A rise through one entry can hide a fall through another, so entries are lowered apart.
    for scale, spread in [(1, 0), (1, 1), (1, 4), (0.3, 1), (0.03, 0), (1e-4, 1)] * 2:
        groups = np.array_split(rng.permutation(n), min(n, 100 if n < 10**4 else 3))
        yield lowering(scale * top(spread), groups * (1 + 4 // n))
    if not has_rays:
        return
    scales = np.append(np.linspace(1, 0.04, 25), np.geomspace(0.03, 1e-6, 12))
    rays = [top(0), top(2)]
    for i in range(n if n <= 8 else 0):
        rays.append((np.arange(n) == i) * (r if corner is None else corner))
    for ray in rays:
        yield map(ray.__mul__, scales)

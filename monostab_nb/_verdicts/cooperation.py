"""Sample an equation for a pair of entries that is not cooperative."""

from itertools import islice, pairwise

import numpy as np

from .._maps import Map
from .._maps.equations import Equation
from .._maps.matrix import is_sparse
from .._support.budgets import affordable
from .._support.cards import format_point
from .._support.checks import Vector
from .monotone import NotMonotoneError, falling_chains

# f may fall by this share of its largest value nearby, and be called cooperative.
ROUNDING = 1e-10


class NotCooperativeError(NotMonotoneError):
    """Raising one entry lowers another entry of f."""


def require_cooperative(equation: Equation, r: float, corner: Vector | None = None) -> None:
    """Sample the box [0, corner], or without one the points of norm up to r."""
    f = equation._f
    if f.matrix is not None:
        return _require_metzler(f)
    chains = falling_chains(f.n, r, corner, has_rays=False)
    for chain in islice(chains, affordable(f.n, entries=2e5, least=2, most=100)):
        points = np.array(list(chain))
        values = f._signed(points)
        rounding = ROUNDING * np.abs(values).max(axis=0)
        falls = (points[1:] == points[:-1]) & (values[1:] > values[:-1] + rounding)
        for k, i in np.argwhere(falls):
            _blame(f, points[k + 1], points[k], i)


def _blame(f: Map, x: Vector, y: Vector, i: int) -> None:
    """Entry i of f falls from x to y. Raise them one entry at a time to see which does most."""
    raised = np.flatnonzero(y > x)
    way = [x, *(np.where(np.arange(f.n) <= j, y, x) for j in raised)]
    values = [f._signed(point)[i] for point in way]
    k = int(np.argmin([after - before for before, after in pairwise(values)]))
    j = raised[k]
    raise NotCooperativeError(
        f"the equation is not cooperative: raising {entry(f, j)} lowers the rate of {entry(f, i)}. "
        f"At x = {format_point(way[k], digits=8)} that rate is {values[k]:.8g}, and with "
        f"{entry(f, j)} at {y[j]:.8g} it is {values[k + 1]:.8g}"
    )


def _require_metzler(f: Map) -> None:
    A = f.matrix
    rows, columns = (A < 0).nonzero()
    for i, j in zip(rows[rows != columns], columns[rows != columns], strict=True):
        value = A[[i], [j]].sum() if is_sparse(A) else A[i, j]
        raise NotCooperativeError(
            f"the equation is not cooperative: raising {entry(f, j)} lowers the rate of "
            f"{entry(f, i)}, since row {i + 1}, column {j + 1} of the matrix is {value:g}"
        )


def entry(T: Map, i: int) -> str:
    return f"entry {i + 1}" + (f" ({T.names[i]})" if T.names else "")

"""Newton's method on T(u) + w = u, in leaps short enough for the checker to confirm."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from flint import arb

from ..._maps.formulas.balls import ball, precision
from ..._maps.formulas.tree import Node
from ..._support.checks import Vector
from ..checker.points import passes_no_fixed_point

MOST_LEAPS = 300
# As shares of Newton's step.
LONGEST, SHORTEST = 1.0, 1e-3
# An entry that would move by less than this share of itself has arrived.
ARRIVED, SMALLEST = 1e-14, 1e-300


def leap_down(
    rows: Sequence[Node], s: Vector, u: Vector, w: Vector, advance: Callable[[], None]
) -> Vector:
    """A point below u that still lies above the fixed points of T + w in [0, u].

    T must have been proved monotone on [0, s].
    """
    z, share = np.maximum(u, SMALLEST), LONGEST / 2
    if (z > s).any():
        return u
    with suppress(np.linalg.LinAlgError), precision():
        for _ in range(MOST_LEAPS):
            fall = _newton_fall(rows, z, w)
            while share >= SHORTEST:
                advance()
                low = np.maximum(z * (1 - np.minimum(share * fall, 0.9)), SMALLEST)
                if passes_no_fixed_point(rows, w, z, low):
                    break
                share /= 2
            if share < SHORTEST or np.array_equal(low, z):
                break
            z, share = low, min(1.5 * share, LONGEST)
    return np.minimum(u, z)


def _newton_fall(rows: Sequence[Node], z: Vector, w: Vector) -> Vector:
    """The step, as a share of z. It leaves each entry a part of the margin, for what curves."""
    point, nudge = list(map(arb, z.tolist())), arb((1, -80))
    margins, system = np.empty(len(z)), np.eye(len(z))
    for i, row in enumerate(rows):
        image = ball(row, point)
        margins[i] = float(1 - (image + w[i]) / point[i])
        for j in row.variables:
            nudged = [*point[:j], point[j] * (1 + nudge), *point[j + 1 :]]
            system[i, j] -= float((ball(row, nudged) - image) / nudge / point[i])
    whole, unit = np.linalg.solve(system, np.column_stack([margins, np.ones(len(z))])).T
    fall = whole - np.linalg.solve(system, whole / unit / 4)
    return np.where(fall > ARRIVED, fall, 0)

"""The search for an equilibrium and the boxes around it, in floating point.

`Floating` also has the methods of the checker's `Squeeze`, and stands in for it with a function.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ..._maps import Map
from ..._maps.base import OUT_OF_RANGE
from ..._search import search
from ..._support.budgets import affordable
from ..._support.checks import Vector

Box = tuple[Vector, Vector]

SETTLED, NUDGE, ESCAPED = 1e-13, 1e-7, 1e100
# Steps after which Newton's method is tried, and the most steps.
STEPS_BEFORE_NEWTON, MOST_STEPS, NEWTON_STEPS = 200, 20_000, 15
# Relative half-widths of the boxes tried around an equilibrium.
WIDTHS = (1e-15, 1e-14, 1e-13, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


class Floating:
    """T in the order given by `signs`. A box is a pair (bottom, top) in that order."""

    def __init__(self, T: Map, signs: Vector) -> None:
        self.T, self.signs = T, signs

    def box(self, *points: Vector) -> Box:
        """The least box around the points."""
        turned = self.signs * np.array(points)
        return self.signs * turned.min(axis=0), self.signs * turned.max(axis=0)

    def image(self, bottom: Vector, top: Vector) -> Box:
        return self.T._at(bottom), self.T._at(top)

    def holds_itself(self, bottom: Vector, top: Vector) -> bool:
        low, high = self.T._signed(bottom), self.T._signed(top)
        return bool(
            (self.signs * (low - bottom) >= 0).all() and (self.signs * (high - top) <= 0).all()
        )

    def contracts(self, bottom: Vector, top: Vector, v: Vector) -> bool:
        points = [bottom + share * (top - bottom) for share in np.linspace(0, 1, 9)]
        is_small = np.abs(top - bottom).max() <= 1e-6 * max(np.abs(top).max(), v.max() * 1e-300)
        return bool(is_small and (self._slope(points, v) < v * (1 - 1e-6)).all())

    def limit(self, z: Vector) -> tuple[Vector | None, Vector, Vector]:
        """Where the trajectory of z ends, or None if it escapes; and the least box around it."""
        low, high = z, z
        for step in range(1, affordable(len(z), entries=2e6, least=1_000, most=MOST_STEPS) + 1):
            z, before = self.T._at(z), z
            low, high = np.minimum(low, z), np.maximum(high, z)
            if not z.max() < ESCAPED:
                return None, low, high
            if (np.abs(z - before) <= SETTLED * np.maximum(z, 1e-200 * high)).all():
                break
            if (
                step % STEPS_BEFORE_NEWTON == 0
                and (root := self._root_ahead(z, before)) is not None
            ):
                return root, np.minimum(low, root), np.maximum(high, root)
        root = self._root_ahead(z, z)
        return z if root is None else root, low, high

    def _root_ahead(self, z: Vector, before: Vector) -> Vector | None:
        """Newton's result counts if it lies where a trajectory at this pace could get to."""
        if (root := self._newton(z)) is None or (root - z) @ (z - before) < 0:
            return None
        reach = 1e5 * np.abs(z - before).max() + 1e-9 * z.max()
        return root if np.abs(root - z).max() <= reach else None

    def _newton(self, z: Vector) -> Vector | None:
        size = np.maximum(z, 1e-9 * z.max() + 1e-300)
        with suppress(np.linalg.LinAlgError, *OUT_OF_RANGE):
            for _ in range(NEWTON_STEPS):
                values = self.T._signed(np.vstack([z, z + np.diag(NUDGE * size)]))
                slopes = (values[1:] - values[0]).T / (NUDGE * size)
                move = np.linalg.solve(np.eye(len(z)) - slopes, values[0] - z)
                z = np.where(z + move > SETTLED * size, z + move, 0.0)
                if (np.abs(move) <= 1e-11 * size).all():
                    return z
        return None

    def roots(self, starts: Vector) -> list[Vector]:
        """The different equilibria that Newton's method finds from some of the starts."""
        found: list[Vector] = []
        for z in map(self._newton, starts[: affordable(self.T.n, entries=600, most=len(starts))]):
            if z is not None and not any(np.abs(z - x).max() <= 1e-3 * max(*z, *x) for x in found):
                found.append(z)
        return found

    def beside(self, z: Vector) -> list[Vector]:
        """An equilibrium, and points to either side in the direction that T stretches most."""
        u = np.where(z > 0, z, z.max() or 1.0)
        for _ in range(40):
            u = u + self._slope([z], u / u.max()) * u.max()
        v = u / u.max() * (z.max() or 1.0)
        return [next(self.traps(z))[0], *self.around(z, v, 1e-6), *self.around(z, v, 1e-4)]

    def widened(self, box: Box) -> Box | None:
        """A box around this one that T maps into itself, with a little to spare."""
        for spare in (1e-4, 1e-9):
            bottom, top = box
            with suppress(*OUT_OF_RANGE):
                for _ in range(affordable(len(top), entries=1e5, least=200, most=2_000)):
                    low, high = self.T._signed(bottom), self.T._signed(top)
                    way = self.signs * np.array([-low, high])
                    wanted, given = (
                        self.box(bottom, top, *np.maximum(np.array([low, high]) + k * way, 0))
                        for k in (spare / 2, spare)
                    )
                    if np.array_equal(wanted, (bottom, top)):
                        return bottom, top
                    bottom, top = given
                    if not np.max(given) < ESCAPED:
                        break
        return None

    def direction(self, z: Vector, box: Box) -> Vector | None:
        """A v that the slopes of T shrink, at z and at the corners of the box."""
        scale = np.where(z > 0, z, z.max() or np.max(box) or 1.0)
        slope = Map(lambda u: self._slope([z, *box], u * scale) / scale, len(z))
        with suppress(*OUT_OF_RANGE):
            if (found := search(slope, 1.0, budget=300, clearance=1e-8)).status == "found":
                u = found.point
                for _ in range(8):  # this shares out the margin among the entries
                    u = (u + slope._at(u)) / 2
                return u / u.max() * scale
        return None

    def around(self, z: Vector, v: Vector, width: float) -> Box:
        return np.maximum(z - width * self.signs * v, 0), np.maximum(z + width * self.signs * v, 0)

    def traps(self, z: Vector) -> Iterator[Box]:
        """Ever wider boxes around z that T may map into themselves."""
        simple = np.array([float(Fraction(x).limit_denominator(2**20)) for x in z])
        yield from [(simple, simple)] * np.allclose(simple, z, rtol=1e-9, atol=0)
        yield z, z
        if (v := self.direction(z, (z, z))) is not None:
            yield from (self.around(z, v, width) for width in WIDTHS)

    def _slope(self, points: list[Vector], v: Vector) -> Vector:
        """The most that T moves with a step along v, to either side of any of the points."""
        at = np.array(points)
        step = NUDGE * max(at.max(), 1e-300) / v.max()
        ahead, behind = (np.maximum(at + side * step * self.signs * v, 0) for side in (1, -1))
        values = self.T._signed(np.vstack([behind, at, ahead])).reshape(3, *at.shape)
        return np.maximum((self.signs * np.diff(values, axis=0)).max(axis=(0, 1)) / step, 0)

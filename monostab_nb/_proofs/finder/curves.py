"""Curves that may decay near 0, for a block of entries whose slope there is 1."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mat

from ..._maps import Map, MapError
from ..._maps.formulas.balls import precision, value
from ..._maps.formulas.tree import Node, number
from ..._search import search
from ..._support.checks import Vector
from ..checker.algebra import fraction, rational
from ..checker.paths import Curve, along
from ..checker.series import ONE, Expansion

# At t = 2^−DEPTH only the leading terms of T show in doubles.
DEPTH = 256
MOST_ENTRIES_TO_SOLVE, MOST_BENDS = 300, 3

Curves = dict[int, Curve]


def ray(block: Sequence[int], shape: Any, weights: Sequence[fmpq]) -> Curves:
    """The curve with the entries shape_i·t^w_i."""
    parts = zip(block, shape, weights, strict=True)
    return {i: ((number(v).exact, w),) for i, v, w in parts}


def near_zero(rows: Sequence[Node], block: list[int], weights: list[fmpq]) -> Iterator[Curves]:
    """Rays that the leading part of T shrinks or keeps, then those bent into the decay set."""
    leading = _Leading(rows, block, weights)
    try:
        found = search(Map(leading, len(block)), 1.0, budget=400, clearance=1e-9)
    except MapError:
        return
    v = found.point / found.point.max()
    if found.status == "found":
        yield ray(block, v, weights)
    if found.status != "undecided" or len(block) > MOST_ENTRIES_TO_SOLVE:
        return
    slopes = leading.slopes(v)
    for shape in dict.fromkeys([tuple(map(_simple, v)), *_exact_eigenvector(slopes)]):
        if min(shape) > 0 and np.allclose(
            np.array(shape, dtype=float), v / v[0] * float(shape[0]), rtol=1e-3
        ):
            yield from _bent(rows, ray(block, shape, weights), slopes)


class _Leading:
    """v ↦ the limit of T(v·t^w)/t^w as t → 0, with the entries outside the block at 0."""

    def __init__(self, rows: Sequence[Node], block: list[int], weights: list[fmpq]) -> None:
        self._rows, self._block = [rows[i] for i in block], block
        self._scales = [arb((1, -int((DEPTH * w).floor()))) for w in weights]
        self._bits = 3 * DEPTH * int(max(weights).ceil())

    def __call__(self, v: Vector) -> Vector:
        with precision(self._bits):
            return np.array([float(x) for x in self._at(v, range(len(v)))]).clip(min=0)

    def slopes(self, v: Vector) -> Vector:
        slopes, nudge = np.zeros((len(v), len(v))), arb((1, -80))
        with precision(self._bits):
            before = self._at(v, range(len(v)))
            for k, j in enumerate(self._block):
                moved = [m for m, row in enumerate(self._rows) if j in row.variables]
                after = self._at([*v[:k], v[k] + nudge, *v[k + 1 :]], moved)
                slopes[moved, k] = [
                    float((x - before[m]) / nudge) for m, x in zip(moved, after, strict=True)
                ]
        return slopes

    def _at(self, v: Any, wanted: Any) -> list[arb]:
        parts = zip(self._block, v, self._scales, strict=True)
        point = defaultdict(arb, {j: arb(x) * scale for j, x, scale in parts})
        return [value(self._rows[k], point) / self._scales[k] for k in wanted]


def _simple(x: float, most: int = 10_000) -> fmpq:
    return rational(Fraction(x).limit_denominator(most))


def _exact_eigenvector(slopes: Vector) -> Iterator[tuple[fmpq, ...]]:
    """The solution of J·v = v with v_1 = 1, if J holds the simple numbers that it seems to."""
    n = len(slopes)
    with suppress(ZeroDivisionError, ValueError, OverflowError):
        system = fmpq_mat(n, n, [_simple(x, 10**7) if x else 0 for x in (np.eye(n) - slopes).flat])
        system[0, 0] += 1
        yield tuple(system.solve(fmpq_mat(n, 1, [1] + [0] * (n - 1))).entries())


def _bent(rows: Sequence[Node], curves: Curves, slopes: Vector) -> Iterator[Curves]:
    """Add terms b·t^(w + p) that share out the next order of the margin among all the entries."""
    v, weights = zip(*(curve[0] for curve in curves.values()), strict=True)
    system = np.column_stack([(np.eye(len(v)) - slopes)[:, 1:], -np.array(v, dtype=float)])
    for _ in range(MOST_BENDS):
        yield curves
        expansion = Expansion({0: {1: ONE}}, fmpq(1, 2**40), 6)
        margins = along(rows, curves, (), {})[1].values()
        terms = [
            {e - fraction(w): float(c.hi) for e, c in expansion.of(row).items() if c.avoids_zero}
            for row, w in zip(margins, weights, strict=True)
        ]
        order = min((e for row in terms for e in row), default=0)
        wanted = -np.array([row.get(order, 0) for row in terms])
        if order <= 0 or not np.isfinite(wanted).all():
            return
        *bend, margin = np.linalg.lstsq(system, wanted)[0]
        if margin < -1e-12:
            return
        curves = {
            i: (*curve, (_simple(b, 10**7), curve[0][1] + rational(order))) if b else curve
            for (i, curve), b in zip(curves.items(), [0, *bend], strict=True)
        }
    yield curves

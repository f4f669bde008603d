"""Search for a certificate. A fault here can lose a proof but cannot make a false one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from ..._maps import MapError
from ..._maps.formula_map import FormulaMap
from ..._maps.formulas.tree import ZERO, Node, number
from ..._search import search
from ..checker import Certificate, invariant_box, last_stretch, orthant, precision_for, step
from ..checker.bound import degrees, flattest, upper_bound
from ..checker.survey import Survey
from ..proof import Gap

# Steps of the trajectory, times the size of the formulas: a few seconds' work.
MOST_WORK = 2_000_000
SHAPE_CALLS = 1_500


def find_certificate(
    rows: Sequence[Node], corner: tuple[float, ...], most_steps: int, advance: Callable[[], None]
) -> Certificate:
    """Try the whole orthant, then the boxes reached after 0, 1, 2, 4, … steps."""
    with precision_for(corner):
        survey = invariant_box(rows, corner)
        with suppress(Gap):
            return _finish(rows, orthant(rows), corner, None, [corner])
        size = sum(1 for row in rows for _ in row.walk())
        shapes, steps, no_weights = [corner], 0, 0
        while True:
            try:
                return _finish(rows, survey, corner, steps, shapes)
            except Gap as gap:
                # The exponents of the bound change only when a min or max changes sides.
                no_weights += isinstance(gap, NoWeights)
                if 2 * steps > min(MOST_WORK // size, most_steps) or no_weights > 8:
                    raise
                before = survey.corner
                for _ in range(max(steps, 1)):
                    survey = step(rows, survey)
                    advance()
                steps = max(2 * steps, 1)
                if all(
                    a >= arb(b) * (1 - 1e-13) for a, b in zip(survey.corner, before, strict=True)
                ):
                    if isinstance(gap, NoWeights):
                        raise
                    message = "the trajectory, bounded above, stalls before it reaches a small box"
                    raise Gap(message, is_warning=True) from None


class NoWeights(Gap):
    """The exponents of the bound admit no dilation."""


def _finish(
    rows: Sequence[Node],
    survey: Survey,
    corner: tuple[float, ...],
    steps: int | None,
    shapes: list[tuple[float, ...]],
) -> Certificate:
    """The last stretch from the survey's box. New shapes are added to `shapes` for the next try."""
    bound = [upper_bound(row, survey) for row in rows]
    weights = _weights(bound, everywhere=steps is None)
    bound = [flattest(row, weights) for row in bound]

    def candidates() -> Iterator[tuple[float, ...]]:
        yield from shapes[:1] + shapes[1:][-3:]
        reached = np.array(corner if steps is None else [float(x) for x in survey.corner])
        with suppress(MapError):
            M, size = FormulaMap(bound.copy, len(bound)), max(reached.sum(), 1e-100)
            start = np.maximum(reached, np.multiply(corner, 1e-3 * size / sum(corner)))
            found = search(M, size, budget=SHAPE_CALLS, start=start, clearance=1e-12)
            if found.status == "found":
                shapes.append(tuple(found.point.tolist()))
                yield shapes[-1]

    for shape in candidates():
        stretch = 0 if steps is None else _stretch(survey.corner, shape, weights)
        proof = Certificate(corner, steps, weights, shape, stretch)
        with suppress(Gap):
            last_stretch(bound, survey.corner, proof)
            return _in_fewest_digits(bound, survey, proof)
    raise Gap("the trajectory reached no box small enough for a bound by powers to contract it")


def _in_fewest_digits(bound: Sequence[Node], survey: Survey, proof: Certificate) -> Certificate:
    for digits in (4, 6, 8, 12, 17):
        with suppress(Gap):
            last_stretch(bound, survey.corner, shorter := replace(proof, digits=digits))
            return shorter
    return proof


def _stretch(reached: Sequence[arb], shape: Sequence[float], weights: Sequence[Any]) -> Any:
    """About the least log2 λ at which D_λ shape covers the box reached."""
    needed = [
        float((arb(z) / x).log() / arb(2).log() / w)
        for z, x, w in zip(reached, shape, weights, strict=True)
        if arb(z) > x
    ]
    return number(min(max(needed) * 1.000001, 1e300)).exact if needed else 0


def _weights(bound: Sequence[Node], *, everywhere: bool) -> tuple[Any, ...]:
    """Positive w with every term of row i of degree at least w_i; `everywhere`: exactly w_i."""

    def relax(pick: Callable[..., Any], slack: Any = 1) -> list[Any]:
        # Bellman and Ford's rounds. They end at once unless the exponents of some cycle misfit.
        weights = [fmpq(1)] * len(bound)
        for _ in range(len(bound) + 40):
            before = list(weights)
            for i, row in enumerate(bound):
                if row != ZERO:
                    degree = pick(degrees(flattest(row, weights), weights))
                    weights[i] = pick(weights[i], degree * slack)
            if weights == before or max(w.height_bits() for w in weights) > 20_000:
                break
        return weights

    def fits(weights: list[Any], slack: Any = 1) -> bool:
        spans = [degrees(flattest(row, weights), weights) for row in bound]
        return all(
            row == ZERO or (w > 0 and low * slack >= w and (high <= w or not everywhere))
            for row, w, (low, high) in zip(bound, weights, spans, strict=True)
        )

    def attempts() -> Iterator[list[Any]]:
        yield (falling := relax(min))
        # Products of several variables approach their weights without arriving.
        ratios = [Fraction(float(w / max(falling))).limit_denominator(10_000) for w in falling]
        yield [fmpq(ratio.numerator, ratio.denominator) for ratio in ratios]
        yield relax(max) if everywhere else relax(min, fmpq(999, 1000))

    for weights in attempts():
        if fits(weights):
            return tuple(w / max(weights) for w in weights)
    rounding = 1 + fmpq(1, 10**12)
    if not everywhere and fits(relax(min, rounding), rounding):
        raise NoWeights(
            "the exponents of a cycle multiply to 1 only up to rounding; write them as fractions"
        )
    raise NoWeights(
        "near 0 the exponents around a cycle seem to multiply to less than 1, "
        "so the origin may repel at sizes too small for doubles",
        is_warning=True,
    )

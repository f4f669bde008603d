"""Proofs for formulas: the finder proposes, the checker confirms, and here it is put in words."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .._maps.formula_map import FormulaMap
from .._maps.formulas.printing import plain
from .._support.checks import Vector, frozen
from . import checker
from .checker.points import ceiling, is_witness
from .finder import find_certificate
from .proof import Proof

__all__ = ["ceiling", "is_witness", "prove"]

LONGEST_VECTOR_SHOWN = 400


def prove(T: FormulaMap, s: Vector, most_steps: int, advance: Callable[[], None]) -> Proof:
    certificate = find_certificate(T._rows, tuple(s.tolist()), most_steps, advance)
    checked = checker.check(T._rows, certificate)
    weights = tuple(Fraction(int(w.p), int(w.q)) for w in certificate.weights)
    M = FormulaMap(checked.bound.copy, T.n, title="a bound on T by powers", symbol="M")
    steps, v = _formula_steps(certificate, checked), frozen(np.array(checked.v, dtype=float))
    return Proof(steps, certificate.steps is None, checked.is_monotone, M, weights, v)


def _listed(texts: list[str], whole: str) -> str:
    """A vector exactly as it was checked, or else where to find it."""
    text = ", ".join(texts)
    return f"({text})" if len(text) <= LONGEST_VECTOR_SHOWN else f"proof.{whole}"


def _formula_steps(certificate: checker.Certificate, checked: checker.Checked) -> tuple[str, ...]:
    steps, monotone = certificate.steps, checked.is_monotone
    w, v = _listed(list(map(str, certificate.weights)), "weights"), _listed(checked.v, "point")
    M = _listed(list(map(plain, checked.bound)), "bound")
    if steps is None:
        where = "On the whole orthant"
    elif steps == 0:
        where = "On the box"
    else:
        where = f"After {steps:,} steps, rounded upward, the box has shrunk to [0, u]. There"
    return (
        "T is defined and monotone on [0, s], by the signs of its parts and their derivatives."
        if monotone
        else "T is defined and nonnegative on [0, s], and interval arithmetic bounds it there by "
        "a monotone map, which stands for T from here on.",
        "T(s) < s in every entry, in ball arithmetic. So no trajectory leaves the box.",
        f"{where} T ≤ M, a monotone map built from powers: M = {M}. With the weights w = {w} and "
        "the dilation D x = (λ^wᵢ·xᵢ), it has M(D x) ≤ D M(x) for every "
        + ("λ > 0." if steps is None else "λ ≤ 1."),
        f"M(v) < v at v = {v}, so M(v) ≤ D v for some λ < 1, and Mᵏ(v) ≤ Dᵏ v → 0. "
        + (
            "Every point lies below a dilation of v, so the whole orthant is attracted."
            if steps is None
            else f"As v ≥ {'u' if steps else 's'}, the box is attracted."
        ),
    )

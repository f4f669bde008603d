"""Proofs for matrices and formulas: `find` proposes one, `check` and `matrices` confirm it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from textwrap import fill

import numpy as np

from .._maps import Map
from .._maps.formulas import MOST_FORMULAS, FormulaMap
from .._maps.formulas.printing import plain
from .._support.checks import Vector, frozen
from . import checker, matrices
from .checker.ceiling import Ceiling, ceiling
from .checker.survey import Gap
from .finder import find_certificate

__all__ = ["Ceiling", "Gap", "Proof", "ceiling", "is_exact", "is_witness", "prove"]

LONGEST_VECTOR_SHOWN = 400


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Why [0, s] is attracted to the origin.

    Attributes
    ----------
    steps : tuple of str
        The argument, a sentence or two a step.
    is_global : bool
        Whether it shows that the whole orthant is attracted.
    is_monotone : bool
        Whether T itself was shown monotone on the box, and not only bounded by a monotone map.
    bound : Map
        The map M of the last step.
    weights : tuple of Fraction, or None
        The weights of the dilation. None for a matrix, where all are 1.
    point : ndarray or None
        The point v with M(v) < v. None for a matrix, where it is the report's.
    """

    steps: tuple[str, ...]
    is_global: bool
    is_monotone: bool
    bound: Map
    weights: tuple[Fraction, ...] | None
    point: Vector | None = None

    def __repr__(self) -> str:
        lines = (f"{k + 1}. {step}" for k, step in enumerate(self.steps))
        return "\n".join(fill(line, 96, subsequent_indent="   ") for line in lines)

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(step)}</li>" for step in self.steps)
        return f'<ol style="max-width:54em;line-height:1.5">{items}</ol>'


def is_exact(T: Map) -> bool:
    """Whether T is known well enough to reason about."""
    return T.matrix is not None or (isinstance(T, FormulaMap) and T.n <= MOST_FORMULAS)


def prove(T: Map, s: Vector, most_steps: int, advance: Callable[[], None]) -> Proof:
    """A checked proof for the box [0, s]. Raises Gap, which names the missing step."""
    if not isinstance(T, FormulaMap):
        if not matrices.is_decay_point(T.matrix, s, T._entry_error):
            raise Gap("A·s < s holds by no more than rounding", is_warning=True)
        return Proof(_MATRIX_STEPS, True, True, T, None)
    certificate = find_certificate(T._rows, tuple(s.tolist()), most_steps, advance)
    checked = checker.check(T._rows, certificate)
    weights = tuple(Fraction(int(w.p), int(w.q)) for w in certificate.weights)
    M = FormulaMap(checked.bound.copy, T.n, title="a bound on T by powers", symbol="M")
    steps, v = _formula_steps(certificate, checked), frozen(np.array(checked.v, dtype=float))
    return Proof(steps, certificate.steps is None, checked.is_monotone, M, weights, v)


def is_witness(T: Map, w: Vector) -> bool:
    if isinstance(T, FormulaMap):
        return checker.is_witness(T._rows, w.tolist())
    return matrices.is_witness(T.matrix, w)


_MATRIX_STEPS = (
    "The matrix A is nonnegative, so T is monotone.",
    "A·s < s in every entry, with every rounding error bounded. So A·s ≤ θ·s for some θ < 1.",
    "Then Aᵏ·s ≤ θᵏ·s → 0. Every point lies below a multiple of s, so the whole orthant is "
    "attracted.",
)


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

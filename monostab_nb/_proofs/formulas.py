"""Proofs for formulas: the finder proposes, the checker confirms, and here it is put in words."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from .._maps.formula_map import FormulaMap
from .._maps.formulas.printing import number_text, plain
from .._support.checks import Vector, frozen
from . import finder
from .checker import Checked, Checker, precision_for
from .checker.paths import Curve, Path
from .checker.points import ceiling, is_decay_point, is_witness
from .proof import Gap, Proof

__all__ = ["ceiling", "is_decay_point", "is_witness", "prove"]

LONGEST_VECTOR_SHOWN, MOST_PATHS_SHOWN = 400, 4


def prove(T: FormulaMap, s: Vector, is_thorough: bool, advance: Callable[[], None]) -> Proof:
    with precision_for(s.tolist()):
        checker = Checker(T._rows, s.tolist())
        corner = checker.box.corner
        found = finder.prove_box(T, s, checker, advance, is_thorough=is_thorough)
        proof = (
            _by_paths(T, found, corner) if isinstance(found, list) else _by_powers(found, checker)
        )
        if not proof.is_global:
            with suppress(Gap):
                step = _outward_step(finder.outward(T, s, checker), corner)
                return replace(proof, steps=(*proof.steps, step), is_global=True)
    return proof


def _by_powers(checked: Checked, checker: Checker) -> Proof:
    certificate, n = checked.certificate, len(checked.bound)
    weights = tuple(Fraction(int(w.p), int(w.q)) for w in certificate.weights)
    M = FormulaMap(checked.bound.copy, n, title="a bound on T by powers", symbol="M")
    steps = (*_opening(checker.is_monotone), *_power_steps(checked))
    v, covers_box = frozen(np.array(checked.v, dtype=float)), not certificate.steps
    is_global = certificate.steps is None
    return Proof(steps, is_global, checker.is_monotone, M, weights, v, _bounds_box=covers_box)


def _by_paths(T: FormulaMap, paths: list[Path], corner: Sequence[fmpq]) -> Proof:
    steps = (
        *_opening(is_monotone=True),
        "The trajectory of s falls to the greatest fixed point in the box, so it is enough to "
        "show that there is none but 0."
        + " Each block of entries is taken in turn, with those before it at 0."
        * (len(paths) > 1),
        f"{_paths_text(paths, corner, 'for 0 < t ≤')} This was checked by Taylor series with exact "
        "coefficients and rigorous remainders.",
        "A fixed point x ≠ 0 would touch σ(t) in some entry i, at the least t with x ≤ σ(t). Then "
        "xᵢ = T(x)ᵢ ≤ T(σ(t))ᵢ < σᵢ(t) = xᵢ, which is absurd. So the box is attracted.",
    )
    return Proof(steps, False, True, T, None, _bounds_box=False)


def _outward_step(paths: list[Path], corner: Sequence[fmpq]) -> str:
    return (
        f"T is monotone on the whole orthant. {_paths_text(paths, corner, 'for all t >')} "
        + "Entries of earlier blocks are held at s. " * (len(paths) > 1)
        + "So every trajectory is bounded, and every fixed point lies in the box: the whole "
        "orthant is attracted."
    )


def _paths_text(paths: list[Path], corner: Sequence[fmpq], stretch: str) -> str:
    n = len(corner)
    names = {x: f"s{_index(i, n)}" for i, x in enumerate(corner) if len(number_text(x)) > 8}

    def written(x: fmpq) -> str:
        return names.get(x) or number_text(x)

    def term(c: fmpq, e: fmpq) -> str:
        power = "" if e == 0 else "t" if e == 1 else f"t^{e}" if e.q == 1 else f"t^({e})"
        return power if c == 1 and power else "·".join(filter(None, [written(c), power]))

    def in_t(curve: Curve) -> str:
        return " + ".join(term(c, e) for c, e in curve).replace("+ -", "− ")

    sentences = []
    looped = [path for path in paths if path.free]
    for path in looped[:MOST_PATHS_SHOWN]:
        parts = [f"σ{_index(i, n)} = {in_t(x)}" for i, x in path.free.items()]
        parts += [f"σ{_index(i, n)} = T(σ){_index(i, n)}" for i in path.derived]
        text = ", ".join(parts)
        text = text if len(text) <= LONGEST_VECTOR_SHOWN else f"a path σ in {len(parts):,} entries"
        where = f" in entry {next(iter(path.free)) + 1}" * bool(path.derived)
        joint = written(path.joint)
        joined = f", and {path.steps:,} steps of T join σ({joint}) to the box" * bool(path.steps)
        sentences.append(f"With {text}, T(σ) < σ{where} {stretch} {joint}{joined}.")
    if len(looped) > MOST_PATHS_SHOWN:
        sentences.append(f"Likewise in {len(looped) - MOST_PATHS_SHOWN:,} more blocks.")
    return " ".join(sentences) or "No entry lies on a loop."


def _index(i: int, n: int) -> str:
    return str(i + 1).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")) * (n > 1)


def _opening(is_monotone: bool) -> tuple[str, str]:
    return (
        "T is defined and monotone on [0, s], by the signs of its parts and their derivatives."
        if is_monotone
        else "T is defined and nonnegative on [0, s], and interval arithmetic bounds it there by "
        "a monotone map, which stands for T from here on.",
        "T(s) < s in every entry, in ball arithmetic. So no trajectory leaves the box.",
    )


def _listed(texts: list[str], whole: str) -> str:
    """A vector exactly as it was checked, or else where to find it."""
    text = ", ".join(texts)
    return f"({text})" if len(text) <= LONGEST_VECTOR_SHOWN else f"proof.{whole}"


def _power_steps(checked: Checked) -> tuple[str, ...]:
    certificate, steps = checked.certificate, checked.certificate.steps
    w, v = _listed(list(map(str, certificate.weights)), "weights"), _listed(checked.v, "point")
    M = _listed(list(map(plain, checked.bound[:LONGEST_VECTOR_SHOWN])), "bound")
    if steps is None:
        where = "On the whole orthant"
    elif steps == 0:
        where = "On the box"
    else:
        where = f"After {steps:,} steps, rounded upward, the box has shrunk to [0, u]. There"
    return (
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

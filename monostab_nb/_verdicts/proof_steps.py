"""The steps of a proof for formulas, in words."""

from collections.abc import Sequence

from flint import fmpq

from .._maps.formulas.balls import exact_point
from .._maps.formulas.printing import number_text, plain
from .._proofs import Established
from .._proofs.certificates import Curve, InwardPaths, OutwardPaths, Path, Powers
from .._support.checks import Vector

LONGEST_VECTOR_SHOWN, MOST_PATHS_SHOWN = 400, 4
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def steps_of(facts: Established, s: Vector) -> tuple[str, ...]:
    match facts.certificate:
        case OutwardPaths(box, paths):
            return *steps_of(facts._replace(certificate=box), s), _outward_step(paths, s)
        case InwardPaths(paths):
            return *_opening(is_monotone=True), *_inward_steps(paths, s)
    assert isinstance(facts.certificate, Powers)
    return *_opening(facts.is_monotone), *_power_steps(facts.certificate, facts)


def _inward_steps(paths: Sequence[Path], s: Vector) -> tuple[str, ...]:
    in_turn = " Each block of entries is taken in turn, with those before it at 0."
    return (
        "The trajectory of s falls to the greatest fixed point in the box, so it is enough to "
        f"show that there is none but 0.{in_turn if len(paths) > 1 else ''}",
        f"{_paths_text(paths, s, 'for 0 < t ≤')} This was checked by Taylor series with exact "
        "coefficients and rigorous remainders.",
        "A fixed point x ≠ 0 would touch σ(t) in some entry i, at the least t with x ≤ σ(t). Then "
        "xᵢ = T(x)ᵢ ≤ T(σ(t))ᵢ < σᵢ(t) = xᵢ, which is absurd. So the box is attracted.",
    )


def _outward_step(paths: Sequence[Path], s: Vector) -> str:
    held = "Entries of earlier blocks are held at s. " if len(paths) > 1 else ""
    return (
        f"T is monotone on the whole orthant. {_paths_text(paths, s, 'for all t >')} {held}"
        "So every trajectory is bounded, and every fixed point lies in the box: the whole "
        "orthant is attracted."
    )


def _paths_text(paths: Sequence[Path], s: Vector, stretch: str) -> str:
    def index(i: int) -> str:
        return str(i + 1).translate(_SUBSCRIPTS) if len(s) > 1 else ""

    names = {x: f"s{index(i)}" for i, x in enumerate(exact_point(s)) if len(number_text(x)) > 8}

    def written(x: fmpq) -> str:
        return names.get(x) or number_text(x)

    def term(c: fmpq, e: fmpq) -> str:
        if e == 0:
            return written(c)
        power = "t" if e == 1 else f"t^{e}" if e.q == 1 else f"t^({e})"
        return power if c == 1 else f"{written(c)}·{power}"

    def in_t(curve: Curve) -> str:
        return " + ".join(term(c, e) for c, e in curve).replace("+ -", "− ")

    sentences = []
    looped = [path for path in paths if path.free]
    for path in looped[:MOST_PATHS_SHOWN]:
        parts = [f"σ{index(i)} = {in_t(x)}" for i, x in zip(path.free, path.curves, strict=True)]
        parts += [f"σ{index(i)} = T(σ){index(i)}" for i in path.derived]
        text = ", ".join(parts)
        text = text if len(text) <= LONGEST_VECTOR_SHOWN else f"a path σ in {len(parts):,} entries"
        where = f" in entry {path.free[0] + 1}" if path.derived else ""
        joint = written(path.joint)
        joined = f", and {path.steps:,} steps of T join σ({joint}) to the box" if path.steps else ""
        sentences.append(f"With {text}, T(σ) < σ{where} {stretch} {joint}{joined}.")
    if len(looped) > MOST_PATHS_SHOWN:
        sentences.append(f"Likewise in {len(looped) - MOST_PATHS_SHOWN:,} more blocks.")
    return " ".join(sentences) or "No entry lies on a loop."


def _opening(is_monotone: bool) -> tuple[str, str]:
    return (
        "T is defined and monotone on [0, s], by the signs of its parts and their derivatives."
        if is_monotone
        else "T is defined and nonnegative on [0, s], and interval arithmetic bounds it there by "
        "a monotone map, which stands for T from here on.",
        "T(s) < s in every entry, in ball arithmetic. So no trajectory leaves the box.",
    )


def _listed(texts: Sequence[str], whole: str) -> str:
    """A vector exactly as it was checked, or else where to find it."""
    text = ", ".join(texts)
    return f"({text})" if len(text) <= LONGEST_VECTOR_SHOWN else f"proof.{whole}"


def _power_steps(powers: Powers, facts: Established) -> tuple[str, ...]:
    steps = powers.steps
    w, v = _listed(list(map(str, powers.weights)), "weights"), _listed(facts.v, "point")
    M = _listed(list(map(plain, facts.M[:LONGEST_VECTOR_SHOWN])), "bound")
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

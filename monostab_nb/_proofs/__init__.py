"""Proofs for matrices and for formulas. Only those for formulas load Arb."""

from collections.abc import Callable
from types import ModuleType

from .._maps import Map
from .._maps.equations import Equation
from .._maps.formula_map import MOST_FORMULAS, FormulaMap
from .._support.checks import Vector
from . import matrices
from .proof import Ceiling, Gap, NotShownMonotone, Proof

__all__ = [
    "Ceiling",
    "Gap",
    "NotShownMonotone",
    "Proof",
    "ceiling",
    "is_decay_point",
    "is_exact",
    "is_witness",
    "prove",
]


def is_exact(T: Map) -> bool:
    """Whether T is known well enough to reason about."""
    T = T._f if isinstance(T, Equation) else T
    return T.matrix is not None or (isinstance(T, FormulaMap) and T.n <= MOST_FORMULAS)


def prove(T: Map, s: Vector, advance: Callable[[], None], *, is_thorough: bool = False) -> Proof:
    """A checked proof for the box [0, s]. Raises Gap, which names the missing step."""
    return _prover(T).prove(T, s, is_thorough, advance)


def is_decay_point(T: Map, s: Vector) -> bool:
    """Whether T(s) < s, rigorously."""
    return _prover(T).is_decay_point(T, s)


def is_witness(T: Map, w: Vector) -> bool:
    """Whether T(w) ≥ w, rigorously."""
    return _prover(T).is_witness(T, w)


def ceiling(T: Map, corner: Vector, *, is_monotone: bool = False) -> Ceiling:
    """A rigorous bound on T over every box inside [0, corner]. Raises Gap if there is none.

    `is_monotone`: T has been proved monotone and nonnegative on this box already.
    """
    return _prover(T).ceiling(T, corner, is_monotone)


def _prover(T: Map) -> ModuleType:
    if T.matrix is not None:
        return matrices
    from . import formulas

    return formulas

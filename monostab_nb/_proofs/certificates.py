"""Every kind of proof that [0, s] is attracted to the origin, as plain data.

A certificate holds a finder's choices and claims nothing. docs/verdicts.md gives the arguments.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flint import fmpq

# A sum of terms c·t^e, as pairs (c, e).
Curve = tuple[tuple["fmpq", "fmpq"], ...]


@dataclass(frozen=True)
class Linear:
    """A·s < s. The corner is all that a matrix needs."""


@dataclass(frozen=True)
class Powers:
    """A bound by powers. With D_λ(s) = (λ^w_i·s_i), the small box is [0, D_λ shape].

    `stretch` is log2 λ. `steps` is None when the bound is to hold on the whole orthant.
    M and v are rounded to `digits` before they are checked, so that they hold as displayed.
    """

    steps: int | None
    weights: tuple["fmpq", ...]
    shape: tuple[float, ...]
    stretch: "fmpq | int" = 0
    digits: int = 40


@dataclass(frozen=True)
class Path:
    """σ(t) on one block. The `free` entries follow `curves`; T gives the `derived` ones in turn.

    Inward, `steps` of T bring the box under σ(`joint`), and σ leads on to 0. Outward, σ leads from
    infinity to σ(`joint`), and `steps` of T bring that into the box.
    """

    free: tuple[int, ...]
    curves: tuple[Curve, ...]
    derived: tuple[int, ...]
    joint: "fmpq"
    steps: int


@dataclass(frozen=True)
class InwardPaths:
    """A path from the box to 0 for each block, after those that it listens to."""

    paths: tuple[Path, ...]


@dataclass(frozen=True)
class OutwardPaths:
    """A proof for the box, and for each block a path to the box from infinity."""

    box: Powers | InwardPaths
    paths: tuple[Path, ...]


Certificate = Linear | Powers | InwardPaths | OutwardPaths

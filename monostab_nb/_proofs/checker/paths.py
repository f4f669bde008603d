"""Check that a monotone map has no fixed point but 0, one block of entries after another.

Each leg of a proof lowers a bound on all fixed points: a step of T, or a path of decay points.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from ..._maps.formulas.balls import Number, value
from ..._maps.formulas.tree import Node, apply, number, power, variable
from ..proof import Gap
from . import Checker
from .algebra import composed, difference
from .bound import require_origin_fixed
from .intervals import enclose, hull
from .signs import are_positive_on

# A sum of terms c·t^e, as pairs (c, e) of rationals.
Curve = tuple[tuple[fmpq, fmpq], ...]


@dataclass(frozen=True)
class Path:
    """σ(t) on one block. The `free` entries are given, and T gives the `derived` ones in turn.

    Inward, `steps` of T bring the box under σ(`joint`), and σ leads on to 0. Outward, σ leads from
    infinity to σ(`joint`), and `steps` of T bring that into the box.
    """

    free: Mapping[int, Curve]
    derived: tuple[int, ...]
    joint: fmpq
    steps: int

    @property
    def entries(self) -> list[int]:
        return [*self.free, *self.derived]


def as_formula(curve: Curve) -> Node:
    def term(c: fmpq, e: fmpq) -> Node:
        factors = [number(c)] * (c != 1) + [variable(0) if e == 1 else power(variable(0), e)] * (
            e != 0
        )
        return apply("mul", *factors)

    return apply("add", *(term(c, e) for c, e in curve))


def along(
    rows: Sequence[Node],
    free: Mapping[int, Curve],
    derived: Sequence[int],
    inputs: Mapping[int, Node],
) -> tuple[dict[int, Node], dict[int, Node]]:
    """σ(t), and σ(t) − T(σ(t)) in the free entries. Other blocks are at `inputs`, or 0."""
    sigma = {**inputs, **{i: as_formula(curve) for i, curve in free.items()}}
    for k, i in enumerate(derived):
        if rows[i].variables.intersection(derived[k:]):
            raise Gap("a derived entry depends on a later one")
        sigma[i] = composed(rows[i], sigma)
    return sigma, {i: difference(sigma[i], composed(rows[i], sigma)) for i in free}


class Ledger:
    """The blocks that have been cleared. Inward: of fixed points in the box. Outward: beyond it."""

    def __init__(self, checker: Checker, *, is_outward: bool, is_whole: bool = False) -> None:
        """`is_whole` allows just one block, with no derived entries. An equation needs that
        outward, since its solution can escape in the time that earlier entries take to fall.
        """
        self._is_whole = is_whole
        self._checker, self._rows, self._is_outward = checker, checker.rows, is_outward
        if not (checker.is_monotone_everywhere if is_outward else checker.is_monotone):
            raise Gap("T could not be shown to be monotone", is_warning=True)
        self._corner = checker.box.corner
        self._cleared: set[int] = set()
        self.paths: list[Path] = []

    def finish(self) -> list[Path]:
        if len(self._cleared) < len(self._rows):
            raise Gap("no path of decay points was found")
        return self.paths

    def enter(self, path: Path) -> None:
        """Raises Gap unless the path clears its block."""
        block = set(path.entries)
        inputs = set().union(*(self._rows[i].variables for i in block)) - block
        if len(block) < len(path.entries) or not inputs <= self._cleared or not path.joint > 0:
            raise Gap("the blocks are out of order")
        if self._is_whole and len(path.free) < len(self._rows):
            raise Gap("the path does not give every entry")
        # A limit is taken from inside the orthant, so such a formula must not be put on a face.
        if self._checker.needs_limits and (path.derived or (inputs and not self._is_outward)):
            raise Gap("a formula has no value where an entry is 0")
        (self._outward if self._is_outward else self._inward)(path, inputs)
        self._cleared |= block
        self.paths.append(path)

    def _inward(self, path: Path, inputs: set[int]) -> None:
        if not all(curve and min(e for _, e in curve) > 0 for curve in path.free.values()):
            raise Gap("a path does not start at 0")
        sigma, margins = along(self._rows, path.free, path.derived, {})
        reached = self._stepped({i: self._corner[i] for i in path.entries}, path.steps)
        if not all(reached[i] <= value(sigma[i], [path.joint]) for i in path.free):
            raise Gap("the path does not cover the box")
        stretch = {0: hull(0, path.joint)}
        is_inside = all(enclose(sigma[i], stretch).hi <= self._corner[i] for i in path.free)
        if not (is_inside or self._checker.is_monotone_everywhere):
            raise Gap("the path leaves the box")
        require_origin_fixed(self._rows[i] for i in path.derived)
        _require_positive([*(sigma[i] for i in path.free), *margins.values()], fmpq(0), path.joint)

    def _outward(self, path: Path, inputs: set[int]) -> None:
        curves = path.free.values()
        if not all(curve and curve[0][1] > 0 and min(c for c, _ in curve) > 0 for curve in curves):
            raise Gap("a path does not lead to infinity")
        held = {j: number(self._corner[j]) for j in inputs}
        sigma, margins = along(self._rows, path.free, path.derived, held)
        start = {i: hull(value(sigma[i], [path.joint])).hi for i in path.entries}
        reached = self._stepped(start, path.steps, {j: self._corner[j] for j in inputs})
        if not all(reached[i] <= self._corner[i] for i in path.free):
            raise Gap("the far part of the path does not fall into the box")
        _require_positive(list(margins.values()), path.joint, None)

    def _stepped(
        self, bound: dict[int, Number], steps: int, inputs: Mapping[int, Number] | None = None
    ) -> dict[int, Number]:
        """u ← min(u, T(u)), rounded upward. No fixed point below u is lost."""
        for _ in range(steps):
            point = defaultdict(arb, {j: arb(x) for j, x in {**(inputs or {}), **bound}.items()})
            images = {i: arb(value(self._rows[i], point)).upper() for i in bound}
            bound = {i: images[i] if images[i] < x else x for i, x in bound.items()}
        return bound


def _require_positive(nodes: Iterable[Node], start: fmpq, end: fmpq | None) -> None:
    if not are_positive_on(nodes, start, end):
        raise Gap("the path could not be shown to decay throughout")

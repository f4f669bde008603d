"""The verdict on one box: two trajectories from its corners squeeze all the others."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np

from ..._maps import Map, MapError
from ..._maps.base import NegativeValueError
from ..._maps.equations import Equation, step_sizes, stepper
from ..._maps.formula_map import FormulaMap
from ..._proofs import Gap, NotShownMonotone, is_exact
from ..._support.budgets import affordable
from ..._support.checks import Vector
from ..gaps import gap_text
from ..proof import Proof
from ..report import Report
from ..sentences import with_the_step
from . import sentences as say
from .floating import Box, Floating
from .order import box_samples, signs_of

# Two limits are the same equilibrium if they agree to this share of their size.
SAME = 1e-7


def on_box(system: Map, lower: Vector, upper: Vector) -> Report:
    signs = signs_of(system, lower, upper)
    if isinstance(system, Equation):
        report, squeezer = _for_an_equation(system, signs, lower, upper)
    else:
        report = (squeezer := Squeezer(system, Floating(system, signs), lower, upper)).report()
    return report if report.verdict != "undecided" else squeezer.divided() or report


def _for_an_equation(
    equation: Equation, signs: Vector, lower: Vector, upper: Vector
) -> tuple[Report, "Squeezer"]:
    """The map of an equation stands for it only on a box that no solution leaves.

    The steps must suit that wider box, which is found with the steps.
    """
    reach = lower, upper
    for caution in (1, 2, 8):
        H = step_sizes(equation, box_samples(*reach)) / caution
        floating = Floating(stepper(equation, H), signs)
        held = floating.widened(floating.box(lower, upper))
        squeezer = Squeezer(equation, floating, lower, upper, held)
        report = squeezer._reported("undecided", say.NOT_HELD)
        if held is None:
            continue
        reach = np.min(held, axis=0), np.max(held, axis=0)
        if (step_sizes(equation, box_samples(*reach)) >= H).all() or caution > 2:
            try:
                report = squeezer.report()
            except NegativeValueError:
                raise MapError(say.LEAVES_THE_ORTHANT) from None
            if not squeezer.doubts_the_steps:
                break
    return report, squeezer


@dataclass
class Squeezer:
    """`held` is a box around the user's that T maps into itself, from which an equation starts."""

    system: Map
    floating: Floating
    lower: Vector
    upper: Vector
    held: Box | None = None
    doubts_the_steps: bool = False
    _checkers: dict[bytes, Any] = field(default_factory=dict)

    def report(self) -> Report:
        start = self.held or self.floating.box(self.lower, self.upper)
        (least, *way), (greatest, *other_way) = map(self.floating.limit, start)
        if least is None or greatest is None:
            return self._reported("undecided", say.ESCAPES)
        seen = [*way, *other_way, least, greatest]
        try:
            if np.allclose(
                least, greatest, rtol=SAME, atol=SAME * np.max([least, greatest]) + 1e-200
            ):
                return self._one((least + greatest) / 2, start, seen)
            return self._two(least, greatest, seen)
        except Gap as gap:
            self.doubts_the_steps = isinstance(gap, NotShownMonotone)
            return self._reported(
                "undecided", say.unsettled(least, greatest, gap_text(gap, self.system))
            )

    def _one(self, z: Vector, box: Box, seen: list[Vector]) -> Report:
        """Shrink the box until it lies in one that T keeps and contracts."""
        work = 3e4 if is_exact(self.system) else 2e6  # a rigorous step costs many times a plain one
        steps, most_steps = 0, affordable(len(z), entries=work, least=512, most=32_768)
        while (found := self._contracted_box(z, box, seen)) is None:
            if 2 * steps > most_steps:
                raise Gap("T could not be shown to contract any box around it")
            checker = self._checker(seen)
            if steps == 0 and self.held is not None and not checker.holds_itself(*self.held):
                raise Gap("no box around this one was shown to hold its solutions")
            for _ in range(max(steps, 1)):
                box = checker.image(*box)
                box = box if self.held is None else self._within(box, self.held)
            steps = max(2 * steps, 1)
        checker, kept, v = found
        traps = (self._within(trap, kept) for trap in self.floating.traps(z))
        trap = next((trap for trap in traps if checker.holds_itself(*trap)), kept)
        enclosure = np.min(trap, axis=0), np.max(trap, axis=0)
        facts: dict[str, Any] = {"equilibrium": np.clip(z, *enclosure), "enclosure": enclosure}
        if checker is self.floating:
            return self._reported("numerical", say.squeezed_in_doubles(steps), **facts)
        sentences = say.proof(self.floating.signs, steps, kept, v)
        proof = Proof(sentences, False, True, self.floating.T, None)
        proof = with_the_step(proof, self.floating.T)
        return self._reported("proved", say.SQUEEZED, proof=proof, **facts)

    def _contracted_box(
        self, z: Vector, box: Box, seen: list[Vector]
    ) -> tuple[Any, Box, Vector] | None:
        floating = self.floating
        if (v := floating.direction(z, box)) is None:
            return None
        width = np.max(np.abs(np.array(box) - z) / v) * (1 + 1e-9) + 1e-12
        ball = floating.box(*box, *floating.around(z, v, width))
        for kept in (box, ball) if floating.holds_itself(*ball) else (box,):
            with suppress(Gap, ValueError):
                checker = self._checker([*seen, *kept])
                if checker.holds_itself(*kept) and checker.contracts(*kept, v):
                    return checker, kept, v
        return None

    def _two(self, first: Vector, second: Vector, seen: list[Vector]) -> Report:
        """Each limit is confirmed by a small box that T maps into itself, and so holds one."""
        traps = [self._trap(self.floating.traps(z)) for z in (first, second)]
        (low, high), (other_low, other_high) = traps
        if not ((high < other_low) | (other_high < low)).any():
            raise Gap("they could not be _reported apart")
        is_inside = all((self.lower <= a).all() and (b <= self.upper).all() for a, b in traps)
        if not is_inside and self.held is not None:
            raise Gap("those corners lie outside the box given, which had to be widened")
        if not is_inside:
            roomy = [self._trap(list(self.floating.traps(z))[::-1]) for z in (first, second)]
            self._require_arrival(roomy, seen)
        first, second = (np.clip(z, *trap) for z, trap in zip((first, second), traps, strict=True))
        reason = say.two_equilibria(is_inside, is_exact(self.system))
        return self._reported("counterexample", reason, equilibrium=first, witness=second)

    def _trap(self, candidates: Iterable[Box]) -> Vector:
        for trap in candidates:
            with suppress(Gap, ValueError):
                if self._checker(list(trap)).holds_itself(*trap):
                    return np.sort(trap, axis=0)
        raise Gap("an equilibrium could not be confirmed")

    def divided(self) -> Report | None:
        """Two equilibria that the corners do not lead to, such as a stable and an unstable one.

        They are confirmed by a point that never rises and one, not below it, that never falls.
        """
        floating, whole = self.floating, self.floating.box(self.lower, self.upper)
        roots = floating.roots(box_samples(self.lower, self.upper, 24))
        roots = [z for z in roots if ((self.lower <= z) & (z <= self.upper)).all()]
        with suppress(Gap, ValueError):
            checker, signs = self._checker(list(whole)), floating.signs
            near = [[self._within((x, x), whole)[0] for x in floating.beside(z)] for z in roots]
            images = [[(x, *checker.image(x, x)) for x in points] for points in near]
            for (first, lows), (second, highs) in permutations(zip(roots, images, strict=True), 2):
                falling = [p for p, _, image in lows if (signs * (image - p) <= 0).all()]
                rising = [q for q, image, _ in highs if (signs * (image - q) >= 0).all()]
                if any((signs * (q - p) > 0).any() for p in falling for q in rising):
                    reason = say.two_equilibria(is_inside=True, is_exact=False)
                    return self._reported(
                        "counterexample", reason, equilibrium=first, witness=second
                    )
        return None

    def _require_arrival(self, traps: list[Vector], seen: list[Vector]) -> None:
        """The bottom corner gets under the first trap, and the top one over the second."""
        checker, signs = self._checker([*seen, *traps[0], *traps[1]]), self.floating.signs
        ceiling, floor = self.floating.box(*traps[0])[1], self.floating.box(*traps[1])[0]
        low, high = self.floating.box(self.lower, self.upper)
        for _ in range(affordable(len(low), entries=3e4, least=512, most=4_096)):
            has_arrived = (signs * (ceiling - low) >= 0).all() and (
                signs * (high - floor) >= 0
            ).all()
            if has_arrived and (signs * (floor - ceiling) > 0).any():
                return
            low, high = checker.image(low, low)[1], checker.image(high, high)[0]
        raise Gap("they lie outside the box, and its corners were not shown to reach them")

    def _checker(self, points: list[Vector]) -> Any:
        """The rigorous checker on a region around these points, or else the floating one."""
        T, (bottom, top) = self.floating.T, self.floating.box(*points)
        if not (isinstance(T, FormulaMap) and is_exact(T)):
            return self.floating
        from ..._proofs.checker.equilibria import Squeeze

        key = bottom.tobytes() + top.tobytes()
        if key not in self._checkers:
            # Rounding outward needs a little room, but T may not be monotone in it.
            room = self.floating.box(*(x * k for x in (bottom, top) for k in (1 - 1e-9, 1 + 1e-9)))
            try:
                self._checkers[key] = Squeeze(T, self.floating.signs, *room)
            except Gap:
                self._checkers[key] = Squeeze(T, self.floating.signs, bottom, top)
        return self._checkers[key]

    def _within(self, box: Box, outer: Box) -> Box:
        low, high = np.sort(outer, axis=0)
        return np.clip(box[0], low, high), np.clip(box[1], low, high)

    def _reported(self, verdict: Any, reason: str, **facts: Any) -> Report:
        reason += say.reversed_entries(self.system, self.floating.signs)
        box = self.lower, self.upper
        return Report(self.system, verdict, reason, self.upper.sum(), box=box, **facts)

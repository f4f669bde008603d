"""From searches, trajectories and proofs to a verdict, in the steps of docs/verdicts.md."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from .._maps import Map
from .._proofs import Gap, is_decay_point, is_exact, prove
from .._support.budgets import affordable
from .._support.checks import Vector
from . import sentences as say
from .descent import TOLERANCE, descend
from .digits import last_digits
from .hunt import Hunt
from .monotone import require_monotone
from .report import Report
from .second_look import other_decay_points
from .witness import OUT_OF_RANGE, jumps, sinks

MOST_OTHER_POINTS = 6


@dataclass(frozen=True)
class Verifier:
    T: Map
    method: str
    max_evaluations: int
    max_steps: int
    advance: Callable[[], None]

    def require_monotone(self, r: float, corner: Vector | None = None) -> None:
        require_monotone(self.T, r, corner)

    def on_sphere(self, r: float, start: Vector | None = None) -> Report:
        """Problem 1: some solution on S_r, or else the best account of why there is none."""
        hunt = Hunt(self.T, r, self.advance)
        found = hunt.search(r, self.max_evaluations, start, self.method)
        if self._decays(found.point):
            report = self.on_box(found.point, r)
        elif (witness := hunt.witness_at_or_inside(found.point)) is not None:
            report = self._refuted(witness, r)
        else:
            reason = found.reason if found.status == "undecided" else say.ONLY_ROUNDING
            report = _adding(Report(self.T, "undecided", reason, r), say.advice(self.T))

        # With one entry S_r is one point, and a matrix behaves alike at all its decay points.
        if report.is_stable or self.T.n == 1 or self.T.matrix is not None:
            return report
        return self._second_look(report, found.point, hunt)

    def on_box(self, s: Vector, r: float) -> Report:
        """The verdict on [0, s]."""
        if not self._decays(s):
            return self._without_decay(s, r)
        if not is_exact(self.T):
            report = self._follow(s, r)
            return _adding(report, say.advice(self.T)) if report.witness is None else report

        try:
            return self._proved(s, r)
        except Gap as missing:
            gap = missing
        report = self._follow(s, r)
        if report.witness is not None:
            return report
        if report.is_stable:  # only then is a long proof worth trying
            try:
                return self._proved(s, r, is_thorough=True)
            except Gap as missing:
                gap = gap if gap.is_warning else missing
        if gap.is_warning and report.is_stable:
            return replace(report, verdict="undecided", reason=say.doubtful_step(gap))
        return _adding(report, say.missing_step(gap))

    def _second_look(self, report: Report, first: Vector, hunt: Hunt) -> Report:
        """A witness or a failed box does not rule out a solution elsewhere on S_r."""
        blocked = first if report.witness is None else report.witness
        others = other_decay_points(self.T, hunt.r, blocked, hunt.search)
        # Where the first trajectory was merely slow, the others would be too.
        most = 1 if report.witness is None and report.point is not None else MOST_OTHER_POINTS
        for point in islice((p for p in others if not (p >= blocked).all()), most):
            other = self.on_box(point, hunt.r)
            if other.is_stable:
                return other
            if report.witness is None and other.witness is not None:
                report = other
        return report if report.witness is None else _adding(report, say.NO_SOLUTION_FOUND)

    def _without_decay(self, s: Vector, r: float) -> Report:
        """A box whose corner is no decay point can still be refuted."""
        if (witness := Hunt(self.T, r, self.advance).witness_at(s)) is not None:
            return self._refuted(witness, r)
        report = self._follow(s, r)
        if report.witness is not None:
            return replace(report, point=None)
        return Report(self.T, "undecided", say.no_decay_point(s, self.T._at(s), r), r)

    def _follow(self, s: Vector, r: float) -> Report:
        """The paper's second step, then the search below its tolerance, then the last digits."""
        run = last = descend(self.T, s, TOLERANCE * s, self.max_steps, self.advance)
        if run.outcome == "converged":
            # Going on is the surest search: a trajectory cannot pass a witness.
            with suppress(*OUT_OF_RANGE):
                extra = affordable(self.T.n, entries=2e7, least=16, most=5_000)
                last = descend(self.T, run.end, 0.0, extra, self.advance)
        is_stuck = run.outcome != "converged" or last.outcome == "stalled"

        hunt = Hunt(self.T, r, self.advance, box=s)
        witness = hunt.witness_at_or_inside(last.end) if is_stuck else None
        if witness is not None or (witness := hunt.witness_below_tolerance(s)) is not None:
            return self._refuted(witness, r, s)

        facts: dict[str, Any] = {"radius": r, "point": s, "underflowed": bool(run.underflow)}
        # A stall below the tolerance is harmless if it sits on a step that rounding made.
        if run.outcome != "converged" or (is_stuck and not jumps(self.T, last.end, last.end / 1e6)):
            return Report(self.T, "undecided", say.stuck(last), **facts)
        lost = last_digits(self.T, s)
        if lost is not None and lost.is_climbing:
            return Report(self.T, "undecided", say.climbing(lost), **facts)
        return Report(self.T, "numerical", say.passed(run, lost), **facts)

    def _decays(self, s: Vector) -> bool:
        """Where doubles see a tie, formulas can be asked more closely."""
        image = self.T._at(s)
        if (image < s).all():
            return True
        is_tie = is_exact(self.T) and (s > 0).all() and (image <= s * (1 + 1e-9)).all()
        return bool(is_tie and is_decay_point(self.T, s))

    def _proved(self, s: Vector, r: float, *, is_thorough: bool = False) -> Report:
        proof = prove(self.T, s, self.advance, is_thorough=is_thorough)
        return Report(self.T, "proved", say.proved(proof, r), r, s, proof=proof)

    def _refuted(self, w: Vector, r: float, s: Vector | None = None) -> Report:
        if sinks(self.T, w, r):
            return Report(self.T, "undecided", say.sinking(self.T, w), r)
        return Report(self.T, "counterexample", say.refuted(self.T, w, r), r, s, w)


def _adding(report: Report, sentence: str) -> Report:
    return replace(report, reason=f"{report.reason} {sentence}".strip())

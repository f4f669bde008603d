"""From searches, trajectories and proofs to a verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .. import _proofs
from .._maps import Map
from .._proofs import Gap
from .._search import SearchResult, search
from .._support.checks import Vector
from .descent import TOLERANCE, Descent, descend
from .digits import LastDigits, last_digits
from .monotone import NotMonotoneError
from .report import Report
from .second_look import other_decay_points
from .witness import OUT_OF_RANGE, confirmed, jumps, sinks

# Searches insist on this relative margin, so that their answers survive being checked.
CLEARANCE = 1e-10
QUICK_PROOF_STEPS, LONG_PROOF_STEPS = 16, 32_768
MOST_OTHER_POINTS = 6
# Where to look for a witness: just inside a stall, and at ever smaller sizes below the tolerance.
INSIDE_A_STALL = (0.9, 0.5, 0.99, 0.1, 0.999, 0.99999)
BELOW_TOLERANCE = tuple(
    TOLERANCE * 10.0**-k for k in (0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45, 65, 90, 130, 180, 260)
)


@dataclass(frozen=True)
class Verifier:
    T: Map
    method: str
    max_evaluations: int
    max_steps: int
    advance: Callable[[], None]

    def on_sphere(self, r: float, start: Vector | None = None) -> Report:
        """Problem 1: some solution on S_r, or else the best account of why there is none."""
        first = self._search(r, self.max_evaluations, start, self.method)
        s = first.point
        if (self.T._at(s) < s).all():
            report = self.on_box(s, r)
        elif (witness := self._witness_at_or_inside(s, r)) is not None:
            report = self._counterexample(witness, r)
        else:
            reason = first.reason if first.status == "undecided" else _ONLY_ROUNDING
            report = Report(self.T, "undecided", reason + self._advice, r)
        if report.is_stable or self.T.n == 1 or self.T.matrix is not None:
            return report

        blocked = s if report.witness is None else report.witness
        others = other_decay_points(self.T, r, blocked, self._search)
        # Where the first trajectory was merely slow, the others would be too.
        most = 1 if report.witness is None and report.point is not None else MOST_OTHER_POINTS
        for point in islice((p for p in others if not (p >= blocked).all()), most):
            other = self.on_box(point, r)
            if other.is_stable:
                return other
            if report.witness is None and other.witness is not None:
                report = other
        if report.witness is None:
            return report
        return replace(report, reason=report.reason + " A search for a solution found none.")

    def on_box(self, s: Vector, r: float) -> Report:
        """The verdict on [0, s]."""
        image = self.T._at(s)
        is_decay_point = bool((image < s).all())
        if is_decay_point and _proofs.is_exact(self.T):
            with suppress(Gap):
                return self._proved(s, r, QUICK_PROOF_STEPS)
        if not is_decay_point and (witness := confirmed(self.T, s, r)) is not None:
            return self._counterexample(witness, r)

        report = self._follow(s, r)
        if report.witness is not None or report.point is None:
            return report if is_decay_point else replace(report, point=None)
        if not is_decay_point:
            i = int(np.argmax(image - s))
            reason = (
                f"This is not a decay point: entry {i + 1} of T(s) is {image[i]:.6g}, not below "
                f"{s[i]:.6g}. No witness was found in its box. Try verify with r = {r:.6g}."
            )
            return Report(self.T, "undecided", reason, r)
        if not _proofs.is_exact(self.T):
            return replace(report, reason=report.reason + self._advice)
        try:
            return self._proved(s, r, LONG_PROOF_STEPS)
        except Gap as gap:
            if gap.is_warning and report.is_stable:
                reason = f"The paper's two steps passed in floating point, but {gap}."
                return replace(report, verdict="undecided", reason=reason)
            return replace(report, reason=f"{report.reason} The step missing from a proof: {gap}.")

    def _follow(self, s: Vector, r: float) -> Report:
        """The paper's second step, and the search below its tolerance."""
        run = last = descend(self.T, s, TOLERANCE * s, self.max_steps, self.advance)
        witness = None
        if run.outcome == "converged":
            # Going on is the surest search: a trajectory cannot pass a witness.
            with suppress(*OUT_OF_RANGE):
                extra = int(np.clip(20_000_000 // self.T.n, 16, 5_000))
                last = descend(self.T, run.end, 0.0, extra, self.advance)
        stuck = run.outcome != "converged" or last.outcome == "stalled"
        if stuck:
            witness = self._witness_at_or_inside(last.end, r, box=s)
        if witness is None:
            witness = self._witness_along(s, BELOW_TOLERANCE, r, box=s)
        if witness is not None:
            return self._counterexample(witness, r, s)

        underflowed = run.underflow is not None
        if not stuck or (run.outcome == "converged" and jumps(self.T, last.end, 1e-6 * last.end)):
            lost = last_digits(self.T, s)
            if lost is not None and lost.is_climbing:
                return Report(self.T, "undecided", _climbing(lost), r, s, underflowed=underflowed)
            return Report(self.T, "numerical", _passed(run, lost), r, s, underflowed=underflowed)
        return Report(self.T, "undecided", _stuck(last), r, s, underflowed=underflowed)

    def _witness_at(self, z: Vector, r: float, box: Vector | None) -> Vector | None:
        """A confirmed witness at z. One outside the box says nothing against that box."""
        witness = confirmed(self.T, z, r)
        return witness if witness is None or box is None or (witness <= box).all() else None

    def _witness_at_or_inside(
        self, z: Vector, r: float, box: Vector | None = None
    ) -> Vector | None:
        if (witness := self._witness_at(z, r, box)) is not None:
            return witness
        return self._witness_along(z, INSIDE_A_STALL, r, box)

    def _witness_along(
        self, z: Vector, scales: Iterable[float], r: float, box: Vector | None
    ) -> Vector | None:
        """Short searches on the spheres through multiples of z."""
        start, budget = z, int(np.clip(2_000_000 // self.T.n, 20, 60 + 2 * min(self.T.n, 100)))
        for scale in scales:
            try:
                result = self._search(scale * z.sum(), budget, start)
                if result.status == "found":
                    start = result.point
                elif (witness := self._witness_at(result.point, r, box)) is not None:
                    return witness
            except NotMonotoneError:
                raise
            except OUT_OF_RANGE:
                continue
        return None

    def _search(
        self, r: float, budget: int, start: Vector | None, method: str = "auto"
    ) -> SearchResult:
        return search(
            self.T,
            r,
            budget=budget,
            method=method,
            start=start,
            clearance=CLEARANCE,
            advance=self.advance,
        )

    def _proved(self, s: Vector, r: float, most_steps: int) -> Report:
        proof = _proofs.prove(self.T, s, most_steps, self.advance)
        reason = f"The box [0, s], whose corner has norm r = {r:.6g}, is attracted to the origin."
        reason += " So is the whole orthant." * proof.is_global
        return Report(self.T, "proved", reason, r, s, proof=proof)

    def _counterexample(self, w: Vector, r: float, s: Vector | None = None) -> Report:
        exact = _proofs.is_exact(self.T)
        how = "confirmed rigorously" if exact else "in floating point"
        found = f"T(w) ≥ w, {how}, at a point of norm {w.sum():.4g}."
        if sinks(self.T, w, r):
            reason = (
                f"{found} But its trajectory leaves norm r and then drops below w, so T is not "
                "monotone out there, and w shows nothing about attraction."
            )
            return Report(self.T, "undecided", reason, r)
        claim = f"not every point up to r = {r:.6g} is attracted."
        if self.T.matrix is not None:
            reason = f"{found} Its trajectory never falls, so {claim}"
        else:
            reason = f"{found} A monotone T keeps its trajectory at or above w, so {claim}"
        return Report(self.T, "counterexample", reason, r, s, w)

    @property
    def _advice(self) -> str:
        return "" if _proofs.is_exact(self.T) else " For a proof, give T as formulas or a matrix."


_ONLY_ROUNDING = (
    "T(s) ≥ s was met in floating point, but by no more than T's own rounding error, and no decay "
    "point was found. Try a larger r."
)


def _climbing(lost: LastDigits) -> str:
    return (
        f"The paper's two steps passed in floating point, but T(s)/s is still climbing in entry "
        f"{lost.entry + 1} where its digits run out, near {lost.size:.1g}. The origin may repel "
        "below that."
    )


def _passed(run: Descent, lost: LastDigits | None) -> str:
    reason = (
        f"T(s) < s, and in {run.steps:,} steps the trajectory fell to {TOLERANCE:g} of s in every "
        "entry. A search below that tolerance met no witness, and monotonicity was sampled. "
    )
    if lost is not None:
        reason += (
            f"Entry {lost.entry + 1} of T loses its digits to rounding near {lost.size:.1g}, as by "
            "cancellation, so below that size the run shows nothing. "
        )
    if run.underflow is None:
        return reason + "No entry underflowed on the way."
    step, largest = run.underflow
    return reason + (
        f"Entries underflowed to 0 from step {step:,}, while the largest was still {largest:.2g}; "
        "if they drive the others, the rest of that run shows nothing."
    )


def _stuck(run: Descent) -> str:
    if run.outcome == "stalled":
        return (
            f"T(s) < s, but the trajectory stalled at norm {run.end.sum():.4g}, where T(s) and s "
            "differ only by rounding. A fixed point may lie there; try a smaller r."
        )
    return (
        f"T(s) < s, but after {run.steps:,} steps the trajectory was still at norm "
        f"{run.end.sum():.3g}, short of the tolerance {TOLERANCE:g}. If it falls at a geometric "
        "rate, raise max_steps."
    )

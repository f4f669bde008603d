"""The verdict on a differential equation, as that on a map x + H·f(x) that is monotone nearby."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._maps import Map, MapError
from .._maps.equations import Equation, step_sizes, stepper
from .._maps.integration import paced, solved
from .._proofs import Proof
from .._support.cards import format_point
from .._support.checks import Vector
from . import sentences as say
from .cooperation import NotCooperativeError, require_cooperative
from .monotone import falls, require_monotone
from .report import Report
from .verifier import Verifier
from .witness import OUT_OF_RANGE

# The steps that the samples suggest are cut by these factors, until the map is monotone.
CAUTIONS = (1, 8, 512)


@dataclass(frozen=True)
class EquationVerifier(Verifier):
    T: Equation

    def require_monotone(self, r: float, corner: Vector | None = None) -> None:
        require_cooperative(self.T, r, corner)

    def on_sphere(self, r: float, start: Vector | None = None) -> Report:
        report = self._through_a_map(r, None, lambda verifier: verifier.on_sphere(r, start))
        # Steps that suit all of S_r can be far too short for the one box that matters.
        if report.verdict == "undecided" and report.point is not None and self.T.n > 1:
            return self.on_box(report.point, r)
        return report

    def on_box(self, s: Vector, r: float) -> Report:
        report = self._through_a_map(r, s, lambda verifier: verifier.on_box(s, r))
        if report.point is None and report.witness is None and not (rates := self.T(s)).max() < 0:
            return replace(report, reason=say.no_decay_rate(rates, r))
        return report

    def _through_a_map(
        self, r: float, corner: Vector | None, ask: Callable[[Verifier], Report]
    ) -> Report:
        if self.T.matrix is not None:  # the proof for a matrix takes its signs for granted
            require_cooperative(self.T, r)
        H = step_sizes(self.T, sample_points(self.T.n, r, corner))
        for caution in CAUTIONS:
            T = stepper(self.T, H / caution)
            try:
                self._require_steps_fit(T, r, corner)
                inner = ask(
                    Verifier(T, self.method, self.max_evaluations, self.max_steps, self.advance)
                )
            except NotCooperativeError:
                raise
            except MapError:
                continue
            if not inner.reason.endswith("monotone on the box.") or caution > 1:
                return self._translated(inner)
        require_cooperative(self.T, r, corner)
        return Report(self.T, "undecided", say.NO_STEP, r)

    def _require_steps_fit(self, T: Map, r: float, corner: Vector | None) -> None:
        try:
            require_monotone(T, r, corner)
        except MapError:
            # Where f is not cooperative no step helps, and only a proof can vouch for a box.
            with suppress(NotCooperativeError):
                require_cooperative(self.T, r, corner)
                raise

    def _translated(self, inner: Report) -> Report:
        if inner.witness is not None and _sinks(self.T, inner.witness):
            reason = self.T._worded(say.sinking(inner.map, inner.witness))
            return Report(self.T, "undecided", reason, inner.radius)
        proof = inner.proof and with_the_step(inner.proof, inner.map)
        return replace(
            inner, map=self.T, reason=self.T._worded(inner.reason), proof=proof, _inner=inner
        )


def with_the_step(proof: Proof, T: Map) -> Proof:
    H = format_point(T._step, digits=17)
    opening = (
        f"Let T(x) = x + H·f(x), with the positive diagonal H = {H}. Its decay points and fixed "
        "points are those of the equation, and a box that it attracts, as shown below, is "
        "attracted under the equation too."
    )
    return replace(proof, steps=(opening, *proof.steps))


def sample_points(n: int, r: float, corner: Vector | None) -> Vector:
    """Points of the box [0, corner], or without one of norm up to r. Slopes peak at the edges."""
    rng = np.random.default_rng(0)
    shares = np.vstack([np.ones(n), rng.random((5, n)), rng.random((5, n)) ** 6])
    shares = np.vstack([shares, np.eye(n) + 1e-3]) if n <= 16 else shares
    points = (
        r * shares / shares.sum(axis=1)[:, None]
        if corner is None
        else corner * np.minimum(shares, 1)
    )
    return np.vstack([points, points[:2] / 3, points[:2] / 30, points[:1] / 1e4])


def _sinks(equation: Equation, w: Vector) -> bool:
    """Whether the solution from a witness drops below it, as it can where f is not cooperative."""
    if equation.n == 1 or equation.matrix is not None:
        return False
    with suppress(*OUT_OF_RANGE):
        points = solved(paced(equation, w[None]), w[None], np.linspace(0, 12, 60), 1e-6)[:, 0]
        return bool(falls(0.9 * w, points.min(axis=0), w).any())
    return False

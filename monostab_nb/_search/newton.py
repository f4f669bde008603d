"""Newton's method on the balance equation. It crosses a long ring in one step."""

from __future__ import annotations

import numpy as np

from .._checks import Vector
from .probe import FLOOR, Probe, Reading

# The Jacobian is dense, and costs n calls of T.
NEWTON_MAX_SIZE = 2_000
NUDGE = 1e-6
# Added to the diagonal, from Newton's own step to a cautious one.
BRAKES = (1e-7, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)
STEPS_PER_JACOBIAN = 8


def newton(probe: Probe, x: Vector) -> Vector:
    """Measure one Jacobian at x = log s, and take steps with it for as long as they help."""
    now = probe.measure(x)
    slopes = _slopes(probe, now)
    for _ in range(STEPS_PER_JACOBIAN):
        best = now
        for brake in BRAKES:
            trial = probe.measure(now.x + _step(slopes, now, brake, probe.r))
            probe.prune(trial)
            if trial.imbalance < best.imbalance:
                best = trial
            if best.imbalance < now.imbalance / 2:
                break
        stalled, now = best.imbalance > 0.9 * now.imbalance, best
        if stalled:
            break
    return now.x


def _slopes(probe: Probe, now: Reading) -> Vector:
    """How the growth answers to a nudge of each entry, along S_r."""
    nudges = (NUDGE * (np.arange(probe.n) == j) for j in range(probe.n))
    return np.column_stack([probe.measure(now.x + d).growth - now.growth for d in nudges]) / NUDGE


def _step(slopes: Vector, now: Reading, brake: float, r: float) -> Vector:
    """Solve for the move that makes the growth equal, with the sum and the floored entries held."""
    free = (now.x > np.log(FLOOR) + NUDGE) | (now.excess > 0)
    size = int(free.sum())
    system = np.zeros((size + 1, size + 1))
    system[:size, :size] = brake * np.eye(size) - slopes[np.ix_(free, free)]
    system[:size, size], system[size, :size] = 1.0, np.exp(now.x[free]) / r
    step = np.zeros(len(free))
    try:
        step[free] = np.linalg.solve(system, np.append(now.growth[free], 0.0))[:size]
    except np.linalg.LinAlgError:
        return now.excess / 2
    return np.nan_to_num(step, posinf=0.0, neginf=0.0)

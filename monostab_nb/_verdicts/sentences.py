"""What a report says. The verifier decides, and chooses among these."""

import numpy as np

from .._maps import Map
from .._proofs import Gap, Proof, is_exact
from .._support.checks import Vector
from .descent import TOLERANCE, Descent
from .digits import LastDigits

NO_SOLUTION_FOUND = "A search for a solution found none."
SMALLER_BOX = (
    "If T is meant for a box only, such as the unit cube, give its corner to verify_point."
)
NO_STEP = (
    "No step makes x + H·f(x) a monotone map of the orthant here. Either f points out of the "
    "orthant where an entry is 0, or it falls infinitely steeply in an entry's own value, as "
    "−sqrt(x) does."
)
ONLY_ROUNDING = (
    "T(s) ≥ s was met in floating point, but by no more than T's own rounding error, and no decay "
    "point was found. Try a larger r."
)


def advice(T: Map) -> str:
    return "" if is_exact(T) else "For a proof, read T with from_function, or give it as formulas."


def proved(proof: Proof, r: float) -> str:
    reason = f"The box [0, s], whose corner has norm r = {r:.6g}, is attracted to the origin."
    return reason + " So is the whole orthant." * proof.is_global


def missing_step(gap: Gap) -> str:
    return f"The step missing from a proof: {gap}."


def doubtful_step(gap: Gap) -> str:
    return f"The paper's two steps passed in floating point, but {gap}."


def refuted(T: Map, w: Vector, r: float) -> str:
    stays = "A monotone T keeps its trajectory at or above w"
    why = stays if T.matrix is None else "Its trajectory never falls"
    return f"{_witness(T, w)} {why}, so not every point up to r = {r:.6g} is attracted."


def sinking(T: Map, w: Vector) -> str:
    return (
        f"{_witness(T, w)} But its trajectory leaves norm r and then drops below w, so T is not "
        "monotone out there, and w shows nothing about attraction."
    )


def _witness(T: Map, w: Vector) -> str:
    how = "confirmed rigorously" if is_exact(T) else "in floating point"
    return f"T(w) ≥ w, {how}, at a point of norm {w.sum():.4g}."


def no_decay_point(s: Vector, image: Vector, r: float) -> str:
    i = int(np.argmax(image - s))
    return (
        f"This is not a decay point: entry {i + 1} of T(s) is {image[i]:.6g}, not below "
        f"{s[i]:.6g}. No witness was found in its box. Try verify with r = {r:.6g}."
    )


def no_decay_rate(rates: Vector, r: float) -> str:
    i = int(np.argmax(rates))
    return (
        f"This is not a decay point: entry {i + 1} of f(s) is {rates[i]:.6g}, not below 0. No "
        f"witness was found in its box. Try verify with r = {r:.6g}."
    )


def climbing(lost: LastDigits) -> str:
    return (
        f"The paper's two steps passed in floating point, but T(s)/s is still climbing in entry "
        f"{lost.entry + 1} where its digits run out, near {lost.size:.1g}. The origin may repel "
        "below that."
    )


def passed(run: Descent, lost: LastDigits | None) -> str:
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


def stuck(run: Descent) -> str:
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

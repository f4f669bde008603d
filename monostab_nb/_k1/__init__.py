"""Eaves' K1 algorithm, with the labels, start simplex and stopping test of Rüffer and Wirth."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._maps import Map, as_map
from .._support.cards import Card, format_point
from .._support.checks import Vector, frozen, positive_number, whole_number
from .._support.progress import Progress
from .labels import NO_LABEL, Labeller, checked_rule, labeller
from .trace import Trace, pivot, start_simplex

# The simplex alone is a dense (n + 1) × n array.
K1_MAX_SIZE = 2_000
PIVOTS_PER_PROGRESS = 64

K1Status = Literal["found", "no_label", "budget"]


@dataclass(frozen=True, eq=False, repr=False)
class K1Result(Card):
    """How a K1 run ended.

    Attributes
    ----------
    status : {"found", "no_label", "budget"}
    point : ndarray
        The decay point, the point without a label, or the last point tried.
    image : ndarray
        T at that point.
    iterations : int
        The number of pivots.
    trace : Trace or None
    map, radius, epsilon, rule
        What the run was given.
    """

    status: K1Status
    point: Vector
    image: Vector
    iterations: int
    trace: Trace | None
    map: Map
    radius: float
    epsilon: float
    rule: str | Callable[..., int]

    @property
    def margin(self) -> float:
        """min(s − T(s)) at the point."""
        return float(np.min(self.point - self.image))

    @property
    def is_witness(self) -> bool:
        """Whether T(s) ≥ s at the point, as computed in floating point."""
        return bool(np.all(self.image >= self.point))

    @property
    def smaller_epsilon_helps(self) -> bool:
        """Whether the run ended at a point that a smaller ε would have labelled."""
        return self.status == "no_label" and not self.is_witness

    @property
    def reason(self) -> str:
        """The outcome in a sentence."""
        pivots = f"{self.iterations:,} pivot{'s' * (self.iterations != 1)}"
        if self.status == "found":
            return f"K1 reached a decay point after {pivots}, with margin {self.margin:.3g}."
        if self.status == "budget":
            return f"K1 ran out after {pivots}. Raise max_iterations, or try a larger ε."
        if self.is_witness:
            return f"After {pivots} K1 met a witness: T(s) ≥ s, so no ε gives this point a label."
        return (
            f"After {pivots} K1 met a point where no entry falls by ε = {self.epsilon:.3g}. "
            f"A smaller ε, below {np.max(self.point - self.image):.3g}, would label it."
        )

    def _card(self) -> tuple[str, str, list[tuple[str, str]]]:
        facts = [("s", format_point(self.point)), ("T(s)", format_point(self.image))]
        return self.status, self.reason, facts


def eaves_k1(
    T: Any,
    r: float,
    n: int | None = None,
    *,
    epsilon: float = 1e-2,
    max_iterations: int = 1000,
    rule: str | Callable[..., int] = "max",
    trace: bool = False,
    progress: bool = True,
) -> K1Result:
    """Walk to a decay point on S_r, pivot for pivot as in the paper.

    Parameters
    ----------
    T : callable, matrix or map
    r : float
        The sum of the entries of the point sought.
    n : int, optional
        The number of entries; needed only for a bare callable.
    epsilon : float
        Label i is open to a point s when T(s)_i + ε ≤ s_i.
    max_iterations : int
        The most pivots to make. Each calls T once.
    rule : "max", "min" or callable
        Which open label a point gets. ``rule(candidates, s, image)`` receives the open labels
        (counting from 1), the point and T(s), and returns one of the labels.
    trace : bool
        Whether to record the walk.
    progress : bool
        Whether a long run shows a progress bar.

    Examples
    --------
    >>> eaves_k1([[0.1, 0.2], [0.6, 0.6]], r=10).iterations
    2
    """
    r, epsilon = positive_number(r, "r"), positive_number(epsilon, "epsilon")
    max_iterations = whole_number(max_iterations, "max_iterations", least=0)
    rule = checked_rule(rule)
    label_of = labeller(rule, epsilon)
    T = as_map(T, n)
    with np.errstate(all="ignore"), Progress("K1 pivots", max_iterations, show=progress) as bar:
        status, point, image, iterations, record = walk(
            T._at, T.n, r, label_of, max_iterations, keep_trace=trace, advance=bar.advance
        )
    return K1Result(status, frozen(point), frozen(image), iterations, record, T, r, epsilon, rule)


def walk(
    T: Callable[[Vector], Vector],
    n: int,
    r: float,
    label_of: Labeller,
    max_iterations: int,
    *,
    keep_trace: bool = False,
    advance: Callable[[int], None] = lambda pivots: None,
) -> tuple[K1Status, Vector, Vector, int, Trace | None]:
    """The pivoting core. Returns the status, the last point, its image, the pivots, the trace."""
    if n > K1_MAX_SIZE:
        raise ValueError(f"K1 takes n up to {K1_MAX_SIZE:,}, not {n:,}; use method='auto'")
    simplex = start_simplex(n)
    levels = [int(vertex.sum()) for vertex in simplex]
    start = [(s, T(s)) for s in (v / level * r for v, level in zip(simplex, levels, strict=True))]
    labels = [label_of(s, image) for s, image in start]
    trace = Trace(r, simplex, labels) if keep_trace else None

    unlabelled = [pair for pair, label in zip(start, labels, strict=True) if label == NO_LABEL]
    if unlabelled:
        # A witness says more than a point that merely wants a smaller ε.
        point, image = max(unlabelled, key=lambda pair: bool(np.all(pair[1] >= pair[0])))
        return "no_label", point, image, 0, trace
    point, image = start[0]
    if n == 1:  # S_r is one point, and it has a label
        return "found", point, image, 0, trace

    slot = 0
    for iteration in range(1, max_iterations + 1):
        # The newest vertex shares its label with exactly one other, and that one leaves.
        label, labels[slot] = labels[slot], NO_LABEL
        newest, slot = slot, labels.index(label)
        labels[newest] = label

        level = levels[slot] = levels[slot - 1] + levels[slot - n] - levels[slot]
        if level == 0:
            raise ValueError(
                "K1 walked back out of its start, so T or the rule gave two answers at one point"
            )
        point = pivot(simplex, slot) / level * r
        image = T(point)
        labels[slot] = label_of(point, image)

        if trace is not None:
            trace._record(simplex, labels, slot, level, min((point - image).tolist()))
        if labels[slot] == NO_LABEL:
            return "no_label", point, image, iteration, trace
        if 0 not in (image < point).tobytes():
            return "found", point, image, iteration, trace
        if iteration % PIVOTS_PER_PROGRESS == 0:
            advance(PIVOTS_PER_PROGRESS)
    return "budget", point, image, max_iterations, trace

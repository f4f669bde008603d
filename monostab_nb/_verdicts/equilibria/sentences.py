"""What a report on an equilibrium says."""

import numpy as np

from ..._maps import Map
from ..._support.cards import MOST_ENTRIES, format_point
from ..._support.checks import Vector

SQUEEZED = "Every start in the box tends to one equilibrium."
CHOSEN = "No upper corner was given, so this box was chosen."
ESCAPES = (
    "The trajectory from a corner of the box grows beyond every bound in floating point, so it "
    "seems to have no limit. Try a smaller box."
)
LEAVES_THE_ORTHANT = "solutions from this box leave the nonnegative orthant; f must keep them in it"
FOLLOWED = "The solutions from its two corners were first followed in floating point."
NOT_HELD = (
    "No box around this one was found that the solutions cannot leave, as where some of them "
    "grow without bound. Try a smaller box."
)


def squeezed_in_doubles(steps: int) -> str:
    return (
        f"In {steps:,} steps the corners closed in on one equilibrium, and T contracts a small box "
        "around it, in floating point. So every start in the box tends to it, if T is as monotone "
        "as its samples. For a proof, read T with from_function, or give it as formulas."
    )


def two_equilibria(is_inside: bool, is_exact: bool) -> str:
    how = "confirmed rigorously" if is_exact else "in floating point"
    found = (
        "The box holds two equilibria" if is_inside else "Two corners end at different equilibria"
    )
    return f"{found}, {how}, so not every start in it tends to the same one."


def unsettled(least: Vector, greatest: Vector, gap: str) -> str:
    ends = " and ".join(dict.fromkeys(map(format_point, (least, greatest))))
    return f"In floating point the corners tend to {ends}, but {gap}."


def reversed_entries(system: Map, signs: Vector) -> str:
    entries = np.flatnonzero(signs < 0)
    names = [system.names[i] if system.names else f"entry {i + 1}" for i in entries[:MOST_ENTRIES]]
    listed = ", ".join(names + ["…"] * (len(entries) > MOST_ENTRIES))
    return f" The system is monotone with {listed} reversed." if names else ""


def proof(signs: Vector, steps: int, kept: tuple[Vector, Vector], v: Vector) -> tuple[str, ...]:
    order = " in the order with those entries reversed" * bool((signs < 0).any())
    low, high = (format_point(corner, digits=17) for corner in np.sort(kept, axis=0))
    when = (
        f"After {steps:,} steps from its two corners, rounded outward, every trajectory lies"
        if steps
        else "The box lies"
    )
    return (
        f"T is defined and monotone{order} wherever the trajectories go, by the signs of its "
        "parts and their derivatives.",
        f"{when} in the box C from {low} to {high}, which T maps into itself.",
        "So the trajectories from the corners of C tend to its least and its greatest fixed point, "
        "and squeeze all others.",
        f"With v = {format_point(v, digits=17)}, every slope J of T on C has |J|·v < v, "
        "by interval arithmetic. So those two fixed points are one.",
        "T maps the enclosure into itself too, so that holds the fixed point.",
    )

"""Does every start in a box tend to one equilibrium, wherever that lies?"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._maps import Map, MapError, as_map, is_bare_callable
from ..._maps.equations import Equation, step_sizes, stepper
from ..._maps.integration import paced, solved
from ..._support.checks import Vector, orthant_point
from .. import verify_point
from ..report import Report
from . import sentences as say
from .floating import Floating
from .order import box_samples, signs_of
from .squeezer import on_box

# The influences between all pairs of entries are sampled.
EQUILIBRIUM_MAX_SIZE = 2_000


def verify_equilibrium(
    T: Any, lower: Any = 0, upper: Any = None, *, n: int | None = None
) -> Report:
    """Decide whether every start between `lower` and `upper` tends to one equilibrium.

    The system may be monotone as it stands, or once some of its entries are reversed.

    Parameters
    ----------
    T : callable, matrix, map or equation
        It need not fix the origin. Only matrices and formulas can be `proved`.
    lower, upper : float or vector
        A number stands for that bound in every entry. Without `upper`, a box is chosen.
    n : int, optional
        The number of entries; needed only for a bare callable with numbers for bounds.

    Returns
    -------
    Report
        With `box`, and with `equilibrium` and `enclosure` if it is stable. For a counterexample,
        `equilibrium` and `witness` are two different equilibria.

    Examples
    --------
    >>> from monostab_nb import from_formulas
    >>> verify_equilibrium(from_formulas("x/2 + 1"), 0, 10).equilibrium
    array([2.])
    """
    if n is None and is_bare_callable(T):
        n = next((np.size(x) for x in (lower, upper) if np.ndim(x)), None)
    system = as_map(T, n, fixes_origin=False)
    if system.n > EQUILIBRIUM_MAX_SIZE:
        raise ValueError(
            f"verify_equilibrium takes n up to {EQUILIBRIUM_MAX_SIZE:,}, not {system.n:,}"
        )
    lower = _bound(lower, "lower", system.n)
    with np.errstate(all="ignore"):
        if upper is None:
            return _on_a_box_of_its_own(system, lower)
        if not (is_ordered := lower <= (upper := _bound(upper, "upper", system.n))).all():
            i = int(np.argmin(is_ordered))
            raise ValueError(
                f"entry {i + 1} of lower is {lower[i]:g}, above that of upper, {upper[i]:g}"
            )
        return _on_box(system, lower, upper)


def _bound(value: Any, name: str, n: int) -> Vector:
    return orthant_point([value] * n if np.ndim(value) == 0 else value, name, n)


def _on_box(system: Map, lower: Vector, upper: Vector) -> Report:
    report = on_box(_with_formulas(system), lower, upper)
    if report.verdict == "undecided" and system._origin_fault is None and upper.all():
        # At the origin, the proofs that need no rate of convergence can be asked too.
        with suppress(MapError):
            floating = _floating(system, lower, upper)
            corner = (floating.widened((0 * upper, upper)) or (None, upper))[1]
            if (origin := verify_point(system, corner, progress=False)).is_stable:
                zero, reason = 0 * upper, f"{say.SQUEEZED} It is the origin. {origin.reason}"
                return replace(
                    origin,
                    reason=reason,
                    box=(lower, upper),
                    equilibrium=zero,
                    enclosure=(zero, zero),
                )
    if report.verdict == "undecided" and isinstance(system, Equation):
        with suppress(MapError):
            return _after_a_while(system, lower, upper) or replace(report, map=system)
    return replace(report, map=system)


def _after_a_while(equation: Equation, lower: Vector, upper: Vector) -> Report | None:
    """A box that no wider one holds may still be carried by the solutions into one that is held."""
    corners = np.array(Floating(equation, signs_of(equation, lower, upper)).box(lower, upper))
    way = solved(paced(equation, corners), corners, np.linspace(0, 40, 81), 1e-9)
    if len(way) < 81 or way.max() > 1e6 * upper.max():
        return None
    # This raises if the order fails somewhere on the way.
    signs_of(equation, way.min(axis=(0, 1)), way.max(axis=(0, 1)))
    ends = way[-1].min(axis=0) * (1 - 1e-4), way[-1].max(axis=0) * (1 + 1e-4)
    later = on_box(_with_formulas(equation), *ends)
    if later.verdict == "undecided":
        return None
    verdict: Any = "numerical" if later.is_stable else later.verdict
    found = say.SQUEEZED if later.is_stable else say.two_equilibria(is_inside=False, is_exact=False)
    reason, box = f"{found} {say.FOLLOWED}", (lower, upper)
    return replace(later, map=equation, verdict=verdict, reason=reason, box=box, proof=None)


def _with_formulas(system: Map) -> Any:
    """A matrix is proved through its formulas, like any other map."""
    if system.matrix is None:
        return system
    from ..._maps.formulas.tracing import from_function

    A = system.matrix
    f = from_function(lambda s: A @ s, system.n, names=system.names)
    return Equation(f) if isinstance(system, Equation) else f


def _on_a_box_of_its_own(system: Map, lower: Vector) -> Report:
    """A generous box around where the trajectory from `lower` ends, or else a tighter one."""
    limit, _, reach = _floating(system, lower, 2 * lower + 1).limit(lower)
    if limit is None:
        return Report(system, "undecided", say.ESCAPES, lower.sum(), box=(lower, lower))
    size = np.where(reach > 0, reach, reach.max() or 1.0)
    uppers = [np.full(system.n, k * size.max()) for k in (10, 2)] + [
        k * size for k in (2, 1.2, 1.01)
    ]
    uppers.insert(2, np.maximum(size, 1.0))  # the unit cube is the natural box of shares
    reports, error = [], None
    for upper in uppers:
        try:
            reports.append(report := _on_box(system, lower, upper))
        except MapError as fault:
            error = fault
            continue
        if report.verdict != "undecided":
            break
    if not reports:
        raise error or MapError
    return replace(reports[-1], reason=f"{reports[-1].reason} {say.CHOSEN}")


def _floating(system: Map, lower: Vector, upper: Vector) -> Floating:
    if isinstance(system, Equation):
        system = stepper(_with_formulas(system), step_sizes(system, box_samples(lower, upper)))
    return Floating(system, np.ones(system.n))

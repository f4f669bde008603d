"""Search for a proof. A fault in this folder can lose a proof but cannot make a false one."""

from collections.abc import Callable
from contextlib import suppress

from ..._maps import Map, MapError
from ..._support.checks import Vector
from ..checker import Checked, Checker
from ..checker.paths import Path
from ..proof import Gap
from .paths import inward, outward
from .powers import on_the_orthant, on_the_way_down

__all__ = ["outward", "prove_box"]

# Steps of the trajectory, times the size of the formulas, in a first attempt and in a thorough one.
QUICK_WORK, MOST_WORK = 200_000, 2_000_000
FEW_STEPS, BRISK_STEPS, MOST_STEPS = 2, 512, 32_768


def prove_box(
    T: Map, s: Vector, checker: Checker, advance: Callable[[], None], *, is_thorough: bool
) -> Checked | list[Path]:
    """A bound by powers if the trajectory is brisk, and otherwise paths of decay points."""
    size = sum(row.size for row in checker.rows)
    if is_thorough:
        return on_the_way_down(checker, min(MOST_WORK // size, MOST_STEPS), advance)
    with suppress(Gap):
        return on_the_orthant(checker)
    if checker.box.needs_limits:
        gap = Gap("no path of decay points was found", is_warning=True)
    else:
        with suppress(Gap):
            return on_the_way_down(checker, 0, advance)
        most_steps = max(min(QUICK_WORK // size, BRISK_STEPS), 16)
        try:
            return on_the_way_down(checker, _steps_worth_taking(T, s, most_steps), advance)
        except Gap as missing:
            gap = missing
    with suppress(Gap):
        return inward(T, s, checker)
    raise gap


def _steps_worth_taking(T: Map, s: Vector, most_steps: int) -> int:
    """Powers do not contract a map whose trajectory crawls, so then only a few steps are tried."""
    z = s
    with suppress(MapError):
        for _ in range(most_steps):
            if ((z := T._at(z)) < 1e-4 * s).all():
                return most_steps
    return FEW_STEPS

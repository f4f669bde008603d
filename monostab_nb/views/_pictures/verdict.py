"""The picture of a report, for a map of any size."""

import numpy as np
from matplotlib.axes import Axes

from ..._maps.equations import Equation
from ..._support.checks import Vector
from ..._uses.simulation import course
from ..._verdicts.report import Report
from .._style import BOX, DECAY, GREY, WITNESS, axes, entry_name, ink, legend_beside
from .plane import box_in_plane, equilibria_in_plane, mark_equilibria, orbit

# Beyond this many entries only the largest are drawn, so that every name can be read.
MOST_BARS = 100
INCHES_PER_BAR = 0.15


def verdict(report: Report, *, ax: Axes | None = None) -> Axes:
    """A graph (n = 1), the box in the plane (n = 2), or a bar for each entry."""
    if not isinstance(report, Report):
        raise TypeError(f"verdict needs a Report from verify, not {type(report).__name__}")
    n = report.map.n
    if n > 2:
        ax = axes(ax, (6.4, 1.7 + max(INCHES_PER_BAR * min(n, MOST_BARS), min(0.3 * n, 2.5))))
        _bars(report, ax)
    elif n == 1:
        _graph(report, ax := axes(ax, (4.6, 3.8)))
    elif report.box is None:
        box_in_plane(report, ax := axes(ax, (6.2, 3.5)))
    else:
        equilibria_in_plane(report, *report.box, ax := axes(ax, (6.2, 3.5)))
    where = "" if report.box else f", at r = {report.radius:.4g}"
    ax.set_title(report.verdict + where, fontsize=11)
    return ax


def _graph(report: Report, ax: Axes) -> None:
    """T against the diagonal, or f against 0."""
    T, is_equation = report.map, isinstance(report.map, Equation)
    found = np.ravel([p for p in (report.equilibrium, report.witness) if p is not None])
    starts = np.ravel(report.box or [report.radius])
    low, high = min([*starts, *found]) * bool(report.box), max([*starts, *found]) or 1.0
    s = np.linspace(low, high, 400)
    level, image = s * (not is_equation), T._at_each(s[:, None])[:, 0] - s * is_equation
    ax.plot(s, level, "--", color=GREY, linewidth=1, label="$s$" * (not is_equation))
    ax.plot(s, image, color=BOX, linewidth=2, label=f"${T._words.letter}(s)$")
    ax.fill_between(s, image, level, image < level, color=DECAY, alpha=0.3, lw=0, label="decay")
    ax.fill_between(s, image, level, image > level, color=WITNESS, alpha=0.5, lw=0)
    if report.box is not None:
        mark_equilibria(report, (found, found * (not is_equation)), ax)
    elif len(found):
        ax.plot(found, found * (not is_equation), "X", color=WITNESS, ms=9, label="witness")
    if not is_equation:
        for k, start in enumerate(starts):
            steps = T._course(np.array([start]), 400).ravel().repeat(2)
            cobweb = np.column_stack([steps[:-1], steps[1:]])
            orbit(cobweb, ax, marker="", label="trajectory" * (k == 0))
        ax.set_ylim(0.97 * low, 1.03 * high)
    ax.set(xlim=(0.97 * low, 1.03 * high), xlabel=entry_name(T.names, 0))
    ax.legend(frameon=False, loc="best" if is_equation else "upper left", fontsize=9)


def _bars(report: Report, ax: Axes) -> None:
    T, refuted = report.map, report.verdict == "counterexample"
    point = report.witness if refuted else report.equilibrium if report.box else report.point
    if point is None:
        missing = "equilibrium" if report.box else "decay point and no witness"
        ax.text(0.5, 0.5, f"No {missing} to show.", ha="center")
        ax.set_axis_off()
        return
    shown = np.sort(np.argsort(-point, kind="stable")[:MOST_BARS])
    s, rows = point[shown], np.arange(len(shown))
    name, marks, meaning = _comparison(report, point)
    ax.barh(rows, s, height=0.7, color=WITNESS if refuted else BOX, alpha=0.5, label=name)
    if marks is not None:
        ax.vlines(marks[shown], rows - 0.42, rows + 0.42, ink(), linewidth=1.8, label=meaning)
    names = [entry_name(T.names, i, 34) for i in shown]
    room = ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi * 72 / len(rows)
    every = int(np.ceil(7 / room))
    ax.set_yticks(rows[::every], names[::every], fontsize=min(10, 0.95 * room * every))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    if s.max() > 300 * s[s > 0].min(initial=np.inf):
        ax.set_xscale("log")
    if len(shown) < T.n:
        ax.set_xlabel(f"the {len(shown)} largest of {T.n:,} entries")
    legend_beside(ax)


def _comparison(report: Report, point: Vector) -> tuple[str, Vector | None, str]:
    """The name of the bars, what is marked against them, and its name."""
    if report.box is not None:
        return "equilibrium", None if report.is_stable else report.equilibrium, "another"
    T, x = report.map, "w" if report.verdict == "counterexample" else "s"
    if isinstance(T, Equation):
        rates = T(point)
        h = 0.25 / (np.abs(rates[point > 0] / point[point > 0]).max() or 1)
        return f"${x}$", point + h * rates, f"${x}$ + {h:.2g} $f({x})$"
    return f"${x}$", T(point), f"$T({x})$"

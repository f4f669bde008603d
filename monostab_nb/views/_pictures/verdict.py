"""The picture of a report, for a map of any size."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..._support.checks import Vector
from ..._verdicts.report import Report
from .._style import BOX, DECAY, GREY, WITNESS, axes, entry_name, ink, legend_beside, paper, tint
from .motion import motion_of
from .plane import draw_box, framed, plane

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
        ax = axes(ax, (4.6, 3.8))
        _graph(report, ax)
    else:
        ax = axes(ax, (6.2, 3.5))
        if report.box:
            _equilibria_in_plane(report, *report.box, ax)
        else:
            _box_in_plane(report, ax)
    where = "" if report.box else f", at r = {report.radius:.4g}"
    ax.set_title(report.verdict + where, fontsize=11)
    return ax


@np.errstate(all="ignore")
def _graph(report: Report, ax: Axes) -> None:
    """T against the diagonal, or f against 0."""
    T, motion = report.map, motion_of(report.map, ax)
    found = np.ravel(_present(report.equilibrium, report.witness))
    starts = np.ravel(report.box or report.radius)
    shown = np.append(starts, found)
    ends = shown.min() if report.box else 0, shown.max() or 1
    s, span = np.linspace(*ends, 400), np.multiply(ends, [0.97, 1.03])
    level, image = T._level(s), T._signed(s[:, None]).ravel()
    ax.plot(s, level, "--", color=GREY, linewidth=1, label=motion.level_name)
    ax.plot(s, image, color=BOX, linewidth=2, label=f"${T._words.letter}(s)$")
    ax.fill_between(s, image, level, image < level, color=DECAY, alpha=0.3, lw=0, label="decay")
    ax.fill_between(s, image, level, image > level, color=WITNESS, alpha=0.5, lw=0)
    if report.box:
        _mark_equilibria(report, found, T._level(found), ax=ax)
    elif len(found):
        ax.plot(found, T._level(found), "X", color=WITNESS, ms=9, label="witness")
    motion.over_the_graph(starts, span)
    ax.set(xlim=span, xlabel=entry_name(T.names, 0))


def _box_in_plane(report: Report, ax: Axes) -> None:
    s, r, motion = report.point, report.radius, motion_of(report.map, ax)
    shown = _present(s, report.witness) or [np.full(2, r / 2)]
    plane(report.map, 1.25 * _corner_over(shown), ax=ax)
    ax.plot([0, r], [r, 0], "--", color=GREY, linewidth=1, label=f"$S_r$, $r$ = {r:.4g}")
    if s is not None:
        if report.is_stable:
            draw_box(ax, s, facecolor=(BOX, 0.1), edgecolor=BOX, label="attracted box")
            motion.trajectories(s * [[0.15, 0.9], [0.9, 0.15]], 60, color=GREY, markersize=2)
        motion.trajectories([s], 200, label="trajectory of $s$")
        ax.annotate("$s$", tuple(s), (5, 5), textcoords="offset points", fontsize=12)
    if report.witness is not None:
        ax.plot(*report.witness, "X", color=WITNESS, ms=10, label="witness $w$", clip_on=False)
    legend_beside(ax)


def _equilibria_in_plane(report: Report, lower: Vector, upper: Vector, ax: Axes) -> None:
    found, motion = _present(report.equilibrium, report.witness), motion_of(report.map, ax)
    limits = 1.08 * _corner_over([upper, *found])
    motion.portrait(limits)
    framed(ax, report.map, limits)
    draw_box(ax, upper, lower, facecolor=(BOX, 0.08), edgecolor=tint(BOX, 0.6), label="the starts")
    motion.trajectories(product(*zip(lower, upper, strict=True)), 60, label="from their corners")
    _mark_equilibria(report, *np.transpose(found), ax=ax)
    legend_beside(ax)


def _mark_equilibria(report: Report, *places: ArrayLike, ax: Axes) -> None:
    if report.equilibrium is not None:
        colour, name = (DECAY, "equilibrium") if report.is_stable else (WITNESS, "two equilibria")
        ax.plot(*places, "*", color=colour, mec=paper(), ms=15, label=name, clip_on=False, zorder=5)


def _present(*points: Vector | None) -> list[Vector]:
    return [point for point in points if point is not None]


def _corner_over(points: list[Vector]) -> Vector:
    """The corner of a box that holds the points, and is not flat."""
    corner = np.max(points, axis=0)
    return np.where(corner > 0, corner, corner.max() or 1)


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
    if report.box:
        name, meaning = "equilibrium", "another"
        marks = None if report.is_stable else report.equilibrium
    else:
        x = "w" if refuted else "s"
        name, (marks, meaning) = f"${x}$", motion_of(T, ax).ahead(point, x)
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

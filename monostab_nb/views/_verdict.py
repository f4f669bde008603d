"""The picture of a report, for a map of any size."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._support.checks import Vector
from .._uses.simulation import trajectory
from .._verdicts.report import Report
from ._plane import box_in_plane, orbit
from ._style import BOX, DECAY, GREY, WITNESS, axes, entry_name, ink, legend_beside

# Beyond this many entries only the largest are drawn, so that every name can be read.
MOST_BARS = 100
INCHES_PER_BAR = 0.15


def verdict(report: Report, *, ax: Axes | None = None) -> Axes:
    """The graph of T (n = 1), the box in the plane (n = 2), or s against T(s) in each entry."""
    if not isinstance(report, Report):
        raise TypeError(f"verdict needs a Report from verify, not {type(report).__name__}")
    n = report.map.n
    if n > 2:
        ax = axes(ax, (6.4, 1.7 + max(INCHES_PER_BAR * min(n, MOST_BARS), min(0.3 * n, 2.5))))
        _bars(report, ax)
    else:
        ax = axes(ax, (6.2, 3.5) if n == 2 else (4.6, 3.8))
        (_graph if n == 1 else box_in_plane)(report, ax)
    ax.set_title(f"{report.verdict}, at r = {report.radius:.4g}", fontsize=11)
    return ax


def _graph(report: Report, ax: Axes) -> None:
    T, r = report.map, report.radius
    s = np.linspace(0, r, 400)
    image = T._at_each(s[:, None])[:, 0]
    ax.plot(s, s, "--", color=GREY, linewidth=1, label="$s$")
    ax.plot(s, image, color=BOX, linewidth=2, label="$T(s)$")
    ax.fill_between(s, image, s, where=image < s, color=DECAY, alpha=0.3, lw=0, label="decay")
    if (image > s).any():
        ax.fill_between(s, image, s, where=image > s, color=WITNESS, alpha=0.5, lw=0)
    steps = trajectory(T, [r], 400).ravel().repeat(2)
    orbit(np.column_stack([steps[:-1], steps[1:]]), ax, marker="", label="trajectory")
    if report.witness is not None:
        ax.plot(report.witness, report.witness, "X", color=WITNESS, ms=9, label="witness")
    ax.set(xlim=(0, 1.03 * r), ylim=(0, 1.03 * r), xlabel=entry_name(T.names, 0))
    ax.legend(frameon=False, loc="upper left", fontsize=9)


def _bars(report: Report, ax: Axes) -> None:
    T, refuted = report.map, report.verdict == "counterexample"
    point: Vector | None = report.witness if refuted else report.point
    if point is None:
        ax.text(0.5, 0.5, "No decay point and no witness to show.", ha="center")
        ax.set_axis_off()
        return
    shown = np.sort(np.argsort(-point, kind="stable")[:MOST_BARS])
    s, image, rows = point[shown], T(point)[shown], np.arange(len(shown))
    letter, colour = ("w", WITNESS) if refuted else ("s", BOX)
    ax.barh(rows, s, height=0.7, color=colour, alpha=0.5, label=f"${letter}$")
    ax.vlines(image, rows - 0.42, rows + 0.42, ink(), linewidth=1.8, label=f"$T({letter})$")
    names = [entry_name(T.names, i, 34) for i in shown]
    room = ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi * 72 / len(rows)
    every = int(np.ceil(7 / room))
    ax.set_yticks(rows[::every], names[::every], fontsize=min(10, 0.95 * room * every))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    if s.max() > 300 * s[s > 0].min():
        ax.set_xscale("log")
    if len(shown) < T.n:
        ax.set_xlabel(f"the {len(shown)} largest of {T.n:,} entries")
    legend_beside(ax)

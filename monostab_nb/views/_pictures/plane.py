"""Pictures in the quadrant, for maps with two entries."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._maps import Map, MapError, as_map
from ..._maps.equations import Equation
from ..._support.checks import Vector, orthant_point
from ..._uses.basins import falls_into
from ..._uses.lyapunov import lyapunov_function
from ..._uses.regions import Region
from ..._uses.simulation import course
from ..._verdicts.report import Report, stable_box
from .._style import (
    BOX,
    DECAY,
    GREY,
    WITNESS,
    axes,
    entry_name,
    label_colour,
    legend_beside,
    line_style,
    paper,
    tint,
)

GRID_POINTS = 160
BASIN_POINTS, BASIN_HALVINGS, STREAM_POINTS = 60, 10, 60


def plane(T: Any, limits: Any, *, ax: Axes | None = None) -> Axes:
    """The decay set and the witnesses in the box [0, limits], and an equation's `portrait`."""
    T, limits = as_map(T, 2, fixes_origin=False), orthant_point(limits, "limits", 2)
    ax = axes(ax, (6.6, 3.9))
    x, y, points = _grid(limits, GRID_POINTS)
    slack = _slack(T, points)
    sets = (("decay set", DECAY, slack.min(axis=1)), ("witnesses", WITNESS, -slack.max(axis=1)))
    for name, colour, field in sets:
        if (field > 0).any():
            ax.contourf(x, y, field.reshape(x.shape), [0, 2], colors=[colour], alpha=0.42)
            ax.fill([], [], color=colour, alpha=0.42, linewidth=0, label=name)
    return portrait(T, limits, ax) if isinstance(T, Equation) else _framed(ax, T, limits)


def portrait(T: Map, limits: Vector, ax: Axes) -> Axes:
    """The nullclines, on each of which one entry stands still, and the flow of an equation."""
    x, y, points = _grid(limits, GRID_POINTS, least=1e-9)
    for i, field in enumerate(_slack(T, points).T):
        if field.min() < 0 < field.max():
            colour = label_colour(i + 1)
            ax.contour(x, y, field.reshape(x.shape), [0], colors=[colour], linewidths=1.5)
            ax.plot([], [], color=colour, label=f"nullcline of {entry_name(T.names, i, 12)}")
    if isinstance(T, Equation):
        x, y = np.meshgrid(*(np.linspace(0, limit, STREAM_POINTS) for limit in limits))
        points = np.column_stack([x.ravel(), y.ravel()])
        u, v = (T._at_each(points) - points).T.reshape(2, *x.shape)
        ax.streamplot(x, y, u, v, density=0.55, color=tint(GREY, 0.8), linewidth=0.5, arrowsize=0.7)
    return _framed(ax, T, limits)


def _slack(T: Map, points: Vector) -> Vector:
    """By what share of itself each entry falls, squashed to keep its sign and stay finite."""
    return np.tanh(1 - T._at_each(points) / points)


def orbit(points: Any, ax: Axes, **style: Any) -> Axes:
    """A trajectory as dots joined by thin lines, with a ring at its start."""
    points = np.asarray(points)
    style = line_style(style)
    ax.plot(*points.T, **style, scalex=False, scaley=False)
    ax.plot(*points[0], "o", mfc=paper(), mec=style["color"], ms=6, scalex=False, scaley=False)
    return ax


def track(T: Map, start: Vector, length: int, ax: Axes, **style: Any) -> None:
    """The trajectory from a start. An equation's has no steps to mark."""
    curve = {"marker": "", "linewidth": 1.3} if isinstance(T, Equation) else {}
    orbit(T._course(start, length), ax, **style | curve)


def box_in_plane(report: Report, ax: Axes) -> None:
    shown = [p for p in (report.point, report.witness) if p is not None]
    corner = np.max(shown, axis=0) if shown else np.full(2, report.radius / 2)
    limits = 1.25 * np.where(corner == 0, corner.max(), corner)
    plane(report.map, limits, ax=ax)
    r = report.radius
    ax.plot([0, r], [r, 0], "--", color=GREY, linewidth=1, label=f"$S_r$, $r$ = {r:.4g}")
    if report.point is not None:
        s = report.point
        if report.is_stable:
            _box(ax, s, facecolor=(BOX, 0.1), edgecolor=BOX, label="attracted box")
            for start in ([0.15, 0.9], [0.9, 0.15]):
                track(report.map, s * start, 60, ax, color=GREY, markersize=2)
        track(report.map, s, 200, ax, label="trajectory of $s$")
        ax.annotate("$s$", tuple(s), (5, 5), textcoords="offset points", fontsize=12)
    if report.witness is not None:
        ax.plot(*report.witness, "X", color=WITNESS, ms=10, label="witness $w$", clip_on=False)
    legend_beside(ax)


def equilibria_in_plane(report: Report, lower: Vector, upper: Vector, ax: Axes) -> None:
    T, found = report.map, [p for p in (report.equilibrium, report.witness) if p is not None]
    corner = np.max([upper, *found], axis=0)
    portrait(T, 1.08 * np.where(corner > 0, corner, corner.max() or 1), ax)
    _box(ax, upper, lower, facecolor=(BOX, 0.08), edgecolor=tint(BOX, 0.6), label="the starts")
    for k, start in enumerate(product(*zip(lower, upper, strict=True))):
        with suppress(MapError):
            track(T, np.array(start), 60, ax, label="from their corners" * (k == 0))
    mark_equilibria(report, np.transpose(found), ax)
    legend_beside(ax)


def mark_equilibria(report: Report, places: Any, ax: Axes) -> None:
    if report.equilibrium is not None:
        colour, name = (DECAY, "equilibrium") if report.is_stable else (WITNESS, "two equilibria")
        ax.plot(*places, "*", color=colour, mec=paper(), ms=15, label=name, clip_on=False, zorder=5)


def basin(region: Region, limits: Any, *, ax: Axes | None = None) -> Axes:
    """A union of boxes over the simulated region of attraction."""
    T, s = as_map(region.report.map, 2), region.corners[0]
    limits, ax = orthant_point(limits, "limits", 2), axes(ax, (6.6, 3.9))
    edge = _edge_of_basin(T, s, limits)
    ax.fill_between(*edge, color=tint(GREY, 0.4), linewidth=0, label="simulated basin")
    for k, corner in enumerate(region.corners[1:]):
        _box(ax, corner, facecolor=tint(BOX, 0.3), linewidth=0, label="union of boxes" * (k == 0))
    ax.plot(*region.corners[1:].T, ".", color=BOX, markersize=5)
    _box(ax, s, facecolor=tint(BOX, 0.55), edgecolor=BOX, label="verified box")
    legend_beside(ax)
    return _framed(ax, T, limits)


def _edge_of_basin(T: Map, s: Vector, limits: Vector) -> tuple[Vector, Vector]:
    """A basin holds all that lies under its points, so each column is found by halving."""
    x = np.linspace(0, limits[0], BASIN_POINTS * (4 if T._takes_stacks else 1))
    low, high = np.zeros(len(x)), np.full(len(x), 1.01 * limits[1])
    with np.errstate(all="ignore"):
        for _ in range(BASIN_HALVINGS):
            inside = falls_into(T, np.column_stack([x, middle := (low + high) / 2]), s, 1e-4)[0]
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return x, low


def level_sets(report: Report, *, ax: Axes | None = None) -> Axes:
    """The decay path, the level sets of its Lyapunov function, and trajectories crossing them."""
    s = stable_box(report, "level_sets")
    T, V = as_map(report.map, 2), lyapunov_function(report)
    ax = plane(T, 1.12 * s, ax=ax)
    low, high = V.range
    for k, (a, b) in enumerate(V.path(np.linspace(low, high, 9)[1:])):
        ax.plot(
            [0, a, a], [b, b, 0], color=BOX, linewidth=0.9, label="level sets of $V$" * (k == 0)
        )
    ax.plot(*V.path(np.linspace(low, high, 300)).T, color="#00573f", lw=2, label="decay path σ")
    for k, start in enumerate(([0.97, 0.2], [0.1, 0.97])):
        track(T, s * start, 40, ax, label="trajectories" * (k == 0))
    legend_beside(ax)
    return ax


def _grid(limits: Vector, count: int, least: float = 1e-3) -> tuple[Vector, Vector, Vector]:
    # Closer together near 0, where a decay set narrows to a point.
    x, y = np.meshgrid(*(limit * np.linspace(least, 1, count) ** 1.5 for limit in limits))
    return x, y, np.column_stack([x.ravel(), y.ravel()])


def _box(ax: Axes, corner: Vector, lower: Any = (0, 0), **style: Any) -> None:
    (a, b), (c, d) = corner, lower
    ax.fill([c, a, a, c], [d, d, b, b], **style)


def _framed(ax: Axes, T: Map, limits: Vector) -> Axes:
    ax.set(xlim=(0, limits[0]), ylim=(0, limits[1]))
    ax.set(xlabel=entry_name(T.names, 0), ylabel=entry_name(T.names, 1))
    return ax

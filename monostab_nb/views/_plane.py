"""Pictures in the quadrant, for maps with two entries."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._maps import Map, as_map
from .._support.checks import Vector, orthant_point
from .._uses.lyapunov import lyapunov_function
from .._uses.regions import Region
from .._uses.simulation import trajectory
from .._verdicts.report import Report, stable_box
from ._style import (
    BOX,
    DECAY,
    GREY,
    WITNESS,
    axes,
    entry_name,
    legend_beside,
    line_style,
    paper,
    tint,
)

GRID_POINTS = 160
BASIN_STEPS = 300


def plane(T: Any, limits: Any, *, ax: Axes | None = None) -> Axes:
    """The decay set and the witnesses in the box [0, limits]."""
    T, limits, ax = as_map(T, 2), orthant_point(limits, "limits", 2), axes(ax, (6.6, 3.9))
    x, y, points = _grid(limits, GRID_POINTS)
    slack = np.clip(1 - T._at_each(points) / points, -1, 1)
    sets = (("decay set", DECAY, slack.min(axis=1)), ("witnesses", WITNESS, -slack.max(axis=1)))
    for name, colour, field in sets:
        if (field > 0).any():
            ax.contourf(x, y, field.reshape(x.shape), [0, 2], colors=[colour], alpha=0.42)
            ax.fill([], [], color=colour, alpha=0.42, linewidth=0, label=name)
    return _framed(ax, T, limits)


def orbit(points: Any, ax: Axes, **style: Any) -> Axes:
    """A trajectory as dots joined by thin lines, with a ring at its start."""
    points = np.asarray(points)
    style = line_style(style)
    ax.plot(*points.T, **style, scalex=False, scaley=False)
    ax.plot(*points[0], "o", mfc=paper(), mec=style["color"], ms=6, scalex=False, scaley=False)
    return ax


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
                orbit(trajectory(report.map, s * start, 60), ax, color=GREY, markersize=2)
        orbit(trajectory(report.map, s, 200), ax, label="trajectory of $s$")
        ax.annotate("$s$", tuple(s), (5, 5), textcoords="offset points", fontsize=12)
    if report.witness is not None:
        ax.plot(*report.witness, "X", color=WITNESS, ms=10, label="witness $w$", clip_on=False)
    legend_beside(ax)


def basin(region: Region, limits: Any, *, ax: Axes | None = None) -> Axes:
    """A union of boxes over the simulated region of attraction."""
    T, s = as_map(region.report.map, 2), region.corners[0]
    limits, ax = orthant_point(limits, "limits", 2), axes(ax, (6.6, 3.9))
    x, y, points = _grid(limits, GRID_POINTS if T._takes_stacks else GRID_POINTS // 3)
    undecided, attracted = np.arange(len(points)), np.zeros(len(points))
    for _ in range(BASIN_STEPS):
        attracted[undecided[inside := (points <= s).all(axis=1)]] = 1
        images = T._at_each(points)
        going = ~inside & (images < points).any(axis=1) & (images.sum(axis=1) < 1e6 * limits.sum())
        undecided, points = undecided[going], images[going]
    ax.contourf(x, y, attracted.reshape(x.shape), [0.5, 2], colors=[tint(GREY, 0.4)])
    ax.fill([], [], color=tint(GREY, 0.4), label="simulated basin")
    for k, corner in enumerate(region.corners[1:]):
        _box(ax, corner, facecolor=tint(BOX, 0.3), linewidth=0, label="union of boxes" * (k == 0))
    ax.plot(*region.corners[1:].T, ".", color=BOX, markersize=5)
    _box(ax, s, facecolor=tint(BOX, 0.55), edgecolor=BOX, label="verified box")
    legend_beside(ax)
    return _framed(ax, T, limits)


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
        orbit(trajectory(T, s * start, 40), ax, label="trajectories" * (k == 0))
    legend_beside(ax)
    return ax


def _grid(limits: Vector, count: int) -> tuple[Vector, Vector, Vector]:
    # Closer together near 0, where a decay set narrows to a point.
    x, y = np.meshgrid(*(limit * np.linspace(1e-3, 1, count) ** 1.5 for limit in limits))
    return x, y, np.column_stack([x.ravel(), y.ravel()])


def _box(ax: Axes, corner: Vector, **style: Any) -> None:
    a, b = corner
    ax.fill([0, a, a, 0], [0, 0, b, b], **style)


def _framed(ax: Axes, T: Map, limits: Vector) -> Axes:
    ax.set(xlim=(0, limits[0]), ylim=(0, limits[1]))
    ax.set(xlabel=entry_name(T.names, 0), ylabel=entry_name(T.names, 1))
    return ax

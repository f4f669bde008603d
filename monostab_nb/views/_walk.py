"""Pictures of a K1 run, one step at a time."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._k1 import K1Result
from .._k1.trace import Step, Trace
from .._support.checks import Vector, positive_number
from . import _outlines as outlines
from ._geometry import in_cone, levels_shown, on_page, quadrant_grid, spread, triangle_grid
from ._simplex import REGION_LAYERS, checked_layers, paint, paint_simplex
from ._style import BLUE, DECAY, GREY, WITNESS, axes, ink, ink_on, label_colour, legend_below, paper

USUAL_LAYERS = (*REGION_LAYERS, "grid", "trail")
MOST_GRID_LINES = 60


def trace_of(run: Any) -> Trace:
    if not isinstance(run, K1Result):
        raise TypeError(f"run must be a result of eaves_k1, not {type(run).__name__}")
    if run.trace is None:
        raise ValueError("this run has no trace; call eaves_k1 with trace=True")
    return run.trace


def top_level(trace: Trace) -> int:
    return max(int(trace.levels.max(initial=0)), 3)


def walk(
    run: K1Result,
    step: int = -1,
    *,
    layers: Collection[str] = USUAL_LAYERS,
    zoom: float = 1.0,
    ax: Axes | None = None,
) -> Axes:
    """The simplex of one step: in the quadrant (n = 2), triangle (3) or tetrahedron (4)."""
    trace, layers, zoom = trace_of(run), checked_layers(layers), positive_number(zoom, "zoom")
    now, n, ax = trace[step], run.map.n, axes(ax, (5.0, 4.6))
    paint_simplex(ax, run.map, run.radius, run.epsilon, run.rule, layers, run.point / run.radius)
    top, level = top_level(trace), int(now.vertices.sum(axis=1).max())
    place = (lambda v: in_cone(v, top)) if n == 2 else on_page
    if "grid" in layers and n == 2:
        _lines(ax, place(quadrant_grid(min(top, 24))))
    elif "grid" in layers and n == 3 and level <= MOST_GRID_LINES * zoom:
        _lines(ax, place(triangle_grid(level)))
    if zoom != 1:
        x, y = place(now.vertices).mean(axis=0)
        across, up = np.ptp(ax.get_xlim()) / zoom / 2, np.ptp(ax.get_ylim()) / zoom / 2
        ax.set(xlim=(x - across, x + across), ylim=(y - up, y + up))
    _draw_step(ax, trace, now, place, trail="trail" in layers)
    legend_below(ax, columns=4, drop=0.08 if n == 2 else 0.0)
    return ax


def cone(run: K1Result, step: int = -1, *, ax: Axes | None = None) -> Axes:
    """For n = 3: the grids stacked by level, and the walk climbing through them."""
    trace = trace_of(run)
    if run.map.n != 3:
        raise ValueError(f"the cone can be drawn for n = 3, not {run.map.n}")
    now, top, ax = trace[step], top_level(trace), axes(ax, (4.2, 4.6))
    sheet = outlines.whole(run.map, run.radius, run.epsilon, run.rule)
    paint(ax, sheet, list(REGION_LAYERS), lambda s: in_cone(s, top), 0.6, keyed=False)
    corners = np.eye(3)
    _lines(ax, np.stack([np.zeros((3, 2)), in_cone(top * corners, top)], axis=1), 0.7)
    for level in levels_shown(top):
        rim = in_cone(level * corners, top)
        ax.fill(*rim.T, facecolor=(BLUE, 0.04), edgecolor=GREY, linewidth=0.7)
        if level <= MOST_GRID_LINES / 2:
            _lines(ax, in_cone(triangle_grid(level), top))
        ax.text(rim[1, 0], rim[1, 1], f"  {level:,}", fontsize=8, va="center", color=ink())
    ax.set(xlim=(-0.9, 1.35), ylim=(-0.05, 2.3), aspect=1)
    ax.text(1.3, 1.75, "level", fontsize=8, ha="right", color=ink())
    ax.set_axis_off()
    _draw_step(ax, trace, now, lambda v: in_cone(v, top), trail=True)
    return ax


def entries(run: K1Result, step: int = -1, *, ax: Axes | None = None) -> Axes:
    """s against T(s) in each entry, at the vertex that entered."""
    now, ax = trace_of(run)[step], axes(ax, (5.0, 3.2))
    s = run.point if now.index == run.iterations else now.points[now.slot or 0]
    image, index = run.map(s), np.arange(1, len(s) + 1)
    ceiling = 1.3 * max(s.max(), min(image.max(), run.radius))
    ax.bar(index, s, color=[label_colour(i) for i in index.tolist()], alpha=0.75, label="$s$")
    ax.hlines(np.minimum(image, ceiling), index - 0.42, index + 0.42, ink(), lw=2, label="$T(s)$")
    ax.set(xticks=index[:: 1 + len(s) // 25], xlabel="entry", ylim=(0, ceiling * 1.01))
    if len(s) <= 20:
        ax.set_title("labels " + " ".join(str(x or "–") for x in now.labels), fontsize=9)
    ax.legend(frameon=False, ncols=2, loc="upper right", fontsize=9)
    return ax


def history(run: K1Result, step: int | None = None, *, ax: Axes | None = None) -> Axes:
    """The grid level and the margin of each entering vertex."""
    trace, ax = trace_of(run), axes(ax, (5.0, 3.0))
    pivots, right = np.arange(1, len(trace)), ax.twinx()
    ax.plot(pivots, trace.levels, color=BLUE, linewidth=1.2)
    ax.set(xlabel="pivot", ylim=(0, None))
    ax.locator_params(integer=True, nbins=5)
    ax.set_ylabel("grid level", color=BLUE)
    right.plot(pivots, np.maximum(trace.margins, -run.radius), color=WITNESS, lw=0.7, alpha=0.8)
    right.axhline(0, color=DECAY, linewidth=1)
    right.set_yscale("symlog", linthresh=run.epsilon)
    right.set_ylabel("margin", color=WITNESS)
    right.spines["top"].set_visible(False)
    if step is not None:
        ax.axvline(trace[step].index, color=ink(), linewidth=0.8)
    return ax


def draw_frame(
    figure: Figure, run: K1Result, step: int, layers: Collection[str], zoom: float = 1
) -> None:
    """The explorer's views of one step, side by side."""
    n = run.map.n
    names = "wce;wch" if n == 3 else "we;wh" if n in (2, 4) else "eh"
    axs = figure.subplot_mosaic(names, width_ratios=[1.4, 1.3, 0.8] if n == 3 else [1.3, 1])
    if "w" in axs:
        walk(run, step, layers=layers, zoom=zoom, ax=axs["w"])
    if "c" in axs:
        cone(run, step, ax=axs["c"])
    entries(run, step, ax=axs["e"])
    history(run, step, ax=axs["h"])
    figure.suptitle(caption(run, step), fontsize=10, wrap=True)


def caption(run: K1Result, step: int) -> str:
    now = trace_of(run)[step]
    if now.index == run.iterations:
        return run.reason
    if now.slot is None:
        return "The start: the corners of $S_r$, and one vertex of level 2."
    return (
        f"Pivot {now.index:,}: a vertex of level {now.vertices[now.slot].sum():,} enters with "
        f"label {now.labels[now.slot]}, so the other {now.labels[now.slot]} leaves next."
    )


def _lines(ax: Axes, segments: Any, width: float = 0.4) -> None:
    ax.add_collection(LineCollection(segments, colors=GREY, linewidths=width, alpha=0.6), False)


def _draw_step(ax: Axes, trace: Trace, now: Step, place: Any, *, trail: bool) -> None:
    if trail and now.index > 1:
        path = place(trace.centres()[: now.index + 1])
        ax.plot(
            *path.T,
            color=ink(),
            linewidth=0.9,
            alpha=0.6,
            label="trail",
            scalex=False,
            scaley=False,
        )
    corners: Vector = place(now.vertices)
    edges = LineCollection(list(combinations(corners, 2)), colors=ink(), linewidths=1.3, zorder=3)
    ax.add_collection(edges, autolim=False)
    if now.left is not None:
        x, y = place(now.left)
        ax.scatter(x, y, s=45, marker="x", color=WITNESS, zorder=4, label="left")
    badges = spread(corners, 0.065 * np.ptp(ax.get_xlim()))
    _lines(ax, np.stack([corners, badges], axis=1), 0.8)
    for slot, ((x, y), label) in enumerate(zip(badges, now.labels, strict=True)):
        colour, entered = label_colour(label), slot == now.slot
        ax.scatter(
            x,
            y,
            s=150,
            color=colour,
            edgecolor=ink() if entered else paper(),
            lw=2 if entered else 1,
            zorder=5,
        )
        style = {"ha": "center", "va": "center_baseline", "size": 8.5, "weight": "bold"}
        ax.text(
            x, y, str(label or "?"), fontdict=style, color=ink_on(colour), zorder=6, clip_on=True
        )
    if now.slot is not None:
        ax.scatter([], [], s=70, facecolor=paper(), edgecolor=ink(), lw=2, label="entered")

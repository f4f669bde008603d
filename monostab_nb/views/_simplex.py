"""Pictures of S_r: its labels, the sets Ω_i, the decay set, and routes across it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._k1.labels import checked_rule
from .._maps import Map, as_map
from .._support.checks import Vector, one_of, positive_number, real_array
from . import _outlines as outlines
from ._geometry import CONE_HEIGHT, TETRAHEDRON, on_page, turn
from ._style import (
    DECAY,
    GREY,
    UNLABELLED,
    axes,
    ink,
    label_colour,
    legend_below,
    line_style,
    paper,
    tint,
)

LAYERS = (
    "labels",
    "omega 1",
    "omega 2",
    "omega 3",
    "omega 4",
    "decay",
    "unlabelled",
    "grid",
    "trail",
)
REGION_LAYERS = ("labels", "decay", "unlabelled")


def checked_layers(layers: Collection[str]) -> list[str]:
    return [
        one_of(name, "a layer", LAYERS)
        for name in ([layers] if isinstance(layers, str) else layers)
    ]


def simplex(
    T: Any,
    r: float,
    n: int | None = None,
    *,
    epsilon: float = 1e-2,
    rule: Any = "max",
    layers: Collection[str] = REGION_LAYERS,
    ax: Axes | None = None,
) -> Axes:
    """S_r for n = 2, 3 or 4, with the layers "labels", "omega 1", …, "decay" and "unlabelled"."""
    T, r, epsilon = as_map(T, n), positive_number(r, "r"), positive_number(epsilon, "epsilon")
    ax = axes(ax, (4.8, 4.4))
    paint_simplex(ax, T, r, epsilon, checked_rule(rule), checked_layers(layers))
    legend_below(ax, drop=0.14 if T.n == 2 else 0.0)
    return ax


def route(points: Any, ax: Axes, **style: Any) -> Axes:
    """Join points of S_r on a picture made by `simplex`. The keywords go to ``ax.plot``."""
    places = on_page(np.atleast_2d(real_array(points, "points")))
    ax.plot(*places.T, **line_style(style))
    return ax


def paint_simplex(
    ax: Axes, T: Map, r: float, epsilon: float, rule: Any, layers: list[str], focus: Any = None
) -> None:
    if T.n not in (2, 3, 4):
        raise ValueError(f"S_r can be drawn for n = 2, 3 or 4, not {T.n}")
    if T.n == 4:
        sheet = outlines.cut(T, r, epsilon, rule, 0.25 if focus is None else focus[3], lines=64)
        depth = turn(TETRAHEDRON)[:, 2]
        # A face looks away from the reader when the corner opposite to it is near.
        for face, towards in zip(outlines.faces(T, r, epsilon, rule), depth, strict=True):
            if towards > depth.mean():
                paint(ax, face, layers, on_page, strength=0.13, keyed=False)
        ax.fill(*on_page(sheet.corners).T, facecolor=paper(), edgecolor=GREY, linewidth=0.7)
    else:
        sheet = outlines.whole(T, r, epsilon, rule, focus)
    if T.n == 2:
        _paint_quadrant(ax, sheet, layers)
        return
    paint(ax, sheet, layers, on_page)
    corners = on_page(np.eye(T.n))
    ax.add_collection(LineCollection(list(combinations(corners, 2)), colors=ink(), linewidths=0.8))
    for i, corner in enumerate(corners):
        outward = (corner - corners.mean(axis=0)) / np.hypot(*(corner - corners.mean(axis=0)))
        place = corner + 0.15 * outward
        ax.text(place[0], place[1], f"$r\\,e_{i + 1}$", ha="center", va="center", clip_on=True)
    if "labels" in layers:
        _number_the_labels(ax, sheet)
    low, high = corners.min(axis=0), corners.max(axis=0)
    ax.set(xlim=(low[0] - 0.26, high[0] + 0.26), ylim=(low[1] - 0.2, high[1] + 0.24), aspect=1)
    ax.set_axis_off()


def paint(
    ax: Axes,
    sheet: outlines.Sheet,
    layers: list[str],
    place: Callable[[Vector], Vector],
    strength: float = 0.38,
    keyed: bool = True,
) -> None:
    for name, rings in sheet.regions.items():
        if not rings or ("labels" if name.startswith("label") else name) not in layers:
            continue
        caption, style = _look(name, strength)
        outline = Path.make_compound_path(*(Path(place(ring), closed=True) for ring in rings))
        ax.add_patch(PathPatch(outline, **style))
        if keyed:
            ax.fill([], [], label=caption, **style)


def _look(name: str, strength: float) -> tuple[str, dict[str, Any]]:
    kind, _, index = name.partition(" ")
    if kind == "label":
        return name, {"facecolor": tint(label_colour(int(index)), strength), "linewidth": 0}
    if kind == "omega":
        colour = label_colour(int(index))
        return f"$\\Omega_{index}$", {"facecolor": (colour, 0.6 * strength), "edgecolor": colour}
    if kind == "decay":
        return "decay set", {"facecolor": (DECAY, 1.6 * strength), "edgecolor": "#00573f"}
    return "no label", {"facecolor": tint(UNLABELLED, 1.6 * strength), "linewidth": 0}


def _number_the_labels(ax: Axes, sheet: outlines.Sheet) -> None:
    """A numeral in each region, as far as may be from the other regions and the edge."""
    places, to_edge = on_page(sheet.shares), 1.5 * sheet.shares[:, :3].min(axis=1)
    decays = (sheet.images < sheet.shares * sheet.radius).all(axis=1)
    for label in np.unique(sheet.labels[sheet.labels > 0]):
        own = (sheet.labels == label) & ~decays
        inside, outside = (np.flatnonzero(m)[:: 1 + m.sum() // 700] for m in (own, ~own))
        gaps = np.linalg.norm(places[inside, None] - places[outside], axis=-1)
        room = np.minimum(gaps.min(axis=1, initial=1), to_edge[inside])
        if room.size and room.max() > 0.055:
            style = {"ha": "center", "va": "center", "size": 13, "alpha": 0.55}
            x, y = places[inside[room.argmax()]]
            ax.text(x, y, str(label), fontdict=style, clip_on=True)


def _paint_quadrant(ax: Axes, sheet: outlines.Sheet, layers: list[str]) -> None:
    """The segment S_r, with the label of each ray through it."""

    def band(near: float, far: float) -> Callable[[Vector], Vector]:
        return lambda ends: np.vstack([near * ends, far * ends[::-1], near * ends[:1]])

    paint(ax, sheet, [x for x in layers if x != "decay"], band(1, CONE_HEIGHT), 0.16, keyed=False)
    paint(ax, sheet, [x for x in layers if x != "decay"], band(0.93, 1), 0.9)
    paint(ax, sheet, [x for x in layers if x == "decay"], band(0.84, 0.91), 0.6)
    ax.text(0.33, 0.33, "$S_r$", ha="center", va="center")
    ax.set(xlim=(-0.12, CONE_HEIGHT + 0.12), ylim=(-0.12, CONE_HEIGHT + 0.12), aspect=1)
    ax.spines[["left", "bottom"]].set_position("zero")
    ax.set_xticks([1, CONE_HEIGHT], ["$r$", "$s_1$"])
    ax.set_yticks([1, CONE_HEIGHT], ["$r$", "$s_2$"])
    ax.tick_params(length=0, pad=12)

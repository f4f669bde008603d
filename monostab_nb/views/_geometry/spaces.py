"""The quadrant, the triangle, the cone and the tetrahedron: where vertices lie, and on what."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from ..._support.checks import Vector
from . import outlines
from .outlines import Labelling, Sheet
from .shapes import Shape, areas, colour_of, lines, set_back, shaded, text
from .surfaces import surfaces

# The corners of S_r in space, where the third coordinate points up.
QUADRANT = np.eye(3)[:2]
TRIANGLE = np.array([[-0.866, -0.5, 0], [0.866, -0.5, 0], [0, 1, 0]])
TETRAHEDRON = np.vstack([TRIANGLE - [0, 0, 0.3535], [0, 0, 1.0605]])
CORNERS = {2: QUADRANT, 3: TRIANGLE, 4: TETRAHEDRON}
CONE, CONE_HEIGHT = 0.36 * TRIANGLE + [0, 0, 0.62], 3.0
FROM_ABOVE, OBLIQUE = (0.0, np.pi / 2), (-0.24, 0.34)
MOST_EVEN_LEVELS, LATTICE_REACH, SLICES = 16, 14, 13
SUBSCRIPTS = "₁₂₃₄"


@dataclass(frozen=True, eq=False)
class Space:
    """One view of S_r or of the grids above it.

    `place` takes whole-number vertices into the space. The camera starts at `angles` (yaw and
    pitch), with `size` (across and up) around `centre` in view. `closeup` replaces `shapes` under
    magnification. `lattice` is the grid around a vertex, for cells of size 1, and ends at `border`.
    The reader chooses one of the `slices` to add, and `section` shows the home slice face on.
    """

    kind: str
    title: str
    place: Callable[[Any], Vector]
    centre: tuple[float, float, float]
    size: tuple[float, float]
    angles: tuple[float, float]
    shapes: list[Shape]
    sheets: list[Sheet]
    closeup: list[Shape] = field(default_factory=list)
    slices: list[list[Shape]] = field(default_factory=list)
    home_slice: int = 0
    section: "Space | None" = None
    lattice: Any = ()
    border: Any = ()


def camera_axes(yaw: float, pitch: float) -> Vector:
    """The directions across, up, and towards the reader, one a row."""
    across, back = np.array([[np.cos(yaw), -np.sin(yaw), 0], [np.sin(yaw), np.cos(yaw), 0]])
    up = np.array([0, 0, 1])
    sine, cosine = np.sin(pitch), np.cos(pitch)
    return np.array([across, back * sine + up * cosine, up * sine - back * cosine])


def on_simplex(points: Any) -> Vector:
    """The place of the direction of each point, for n = 2, 3 or 4."""
    points = np.asarray(points, dtype=float)
    return points / points.sum(axis=-1, keepdims=True) @ CORNERS[points.shape[-1]]


def space_of(on: Labelling, top: int = 1, focus: Any = None) -> Space:
    """S_r, for a walk that climbs to the level `top` and ends at the share `focus`."""
    if on.T.n not in CORNERS:
        raise ValueError(f"S_r can be drawn for n = 2, 3 or 4, not {on.T.n}")
    if on.T.n == 4:
        return _tetrahedron(on, 0.25 if focus is None else min(focus[3], 0.99))
    sheet = outlines.whole(on, focus)
    return _quadrant(sheet, top) if on.T.n == 2 else _triangle(sheet)


def _quadrant(sheet: Sheet, top: int) -> Space:
    """Every level is a copy of S_r. The outermost is painted, and each ray has its label."""

    def band(near: float, far: float, strength: float, *kinds: str) -> list[Shape]:
        def place(ring: Vector) -> Vector:
            a, b = ring[[ring[:, 1].argmin(), ring[:, 1].argmax()]] @ QUADRANT
            return np.array([near * a, far * a, far * b, near * b, near * a])

        return [shape for shape in areas(sheet, place, strength) if shape.region.startswith(kinds)]

    shapes = band(0, 1, 0.55, "") + band(1, 1.05, 2.8, "label", "unlabelled")
    for k, name in enumerate(["decay", "omega 1", "omega 2"]):
        shapes += band(1.065 + 0.05 * k, 1.1 + 0.05 * k, 1.7, name)
    axes = lines([[1.22 * QUADRANT[0], (0, 0, 0), 1.22 * QUADRANT[1]]], 0.9)
    shapes += [
        axes,
        text("s₁", (1.28, 0, 0)),
        text("s₂", (0, 1.28, 0)),
        text("Sᵣ", (0.3, 0.95, 0)),
    ]
    if top == 1:
        shapes += [text("r", (1, -0.06, 0)), text("r", (-0.06, 1, 0))]
    else:
        shapes += [
            text(f"{k:,}", (-0.05, k / top, 0), align="right") for k in _levels(top, np.linspace)
        ]
        shapes.append(text("level", (-0.05, 1.13, 0), align="right"))
    steps = QUADRANT[0], QUADRANT[1], QUADRANT[0] - QUADRANT[1]
    return Space(
        "quadrant",
        "Every level is a copy of Sᵣ",
        lambda vertices: vertices @ QUADRANT / top,
        (0.54, 0.62, 0),
        (1.62, 1.46),
        FROM_ABOVE,
        shapes,
        [sheet],
        closeup=[*band(0, 3, 0.8, ""), axes],
        lattice=_lattice(*steps),
        border=np.array([[1 / top, 0], [1, 0], [0, 1], [0, 1 / top]]) @ QUADRANT,
    )


def _triangle(sheet: Sheet) -> Space:
    shapes = [*areas(sheet, on_simplex), lines([TRIANGLE[[0, 1, 2, 0]]], 0.8)]
    places = np.add(TRIANGLE, [[0, -0.16, 0], [0, -0.16, 0], [0, 0.15, 0]])
    return Space(
        "triangle",
        "Sᵣ",
        on_simplex,
        (0, 0.24, 0),
        (2.08, 2.0),
        FROM_ABOVE,
        shapes + _corner_names(places),
        [sheet],
        closeup=shapes,
        lattice=_lattice(*(a - b for a, b in combinations(TRIANGLE, 2))),
        border=TRIANGLE,
    )


def cone(sheet: Sheet, top: int) -> Space:
    """For n = 3: the grids stacked by level. Many levels are spaced by their logarithm."""
    is_even = top <= MOST_EVEN_LEVELS

    def place(vertices: Any) -> Vector:
        level = np.sum(vertices, axis=-1, keepdims=True)
        height = (level - 1) / (top - 1) if is_even else np.log(level) / np.log(top)
        return vertices / level * (1 + (CONE_HEIGHT - 1) * height) @ CONE

    shapes = areas(sheet, place, 1.5)
    shapes.append(lines([[(0, 0, 0), corner] for corner in CONE_HEIGHT * CONE], 0.4))
    for level in _levels(top, np.linspace if is_even else np.geomspace):
        rim = place(level * np.eye(3)[[0, 1, 2, 0]])
        shapes += [lines([rim], 0.45), text(f"  {level:,}", rim[1], align="left")]
        if level <= MOST_EVEN_LEVELS:
            ends = [[[k, level - k, 0], [k, 0, level - k]] for k in range(level)]
            grid = np.concatenate([np.roll(ends, shift, axis=-1) for shift in range(3)])
            shapes.append(lines(place(grid), 0.13, region="grid"))
    return Space("cone", "The levels", place, (0.22, 0, 1.2), (2.75, 2.4), (0.2, 0.4), shapes, [])


def _tetrahedron(on: Labelling, height: float) -> Space:
    outward = -TETRAHEDRON  # face i lies opposite corner i
    shapes = []
    for i, normal in enumerate(outward):
        face = np.delete(TETRAHEDRON, i, axis=0)[[0, 1, 2, 0]]
        shapes.append(
            Shape("area", [face], fill=0.02 + 0.01 * i, normals=[list(normal)], side="back")
        )
    for surface in surfaces(on, np.eye(4)[None], 14 if on.T._takes_stacks else 12)[0]:
        shapes += shaded(surface, TETRAHEDRON)
        style: dict[str, Any] = {"colour": colour_of(surface.name), "region": surface.name}
        for rim, normal in zip(surface.rims, outward, strict=True):
            shapes += set_back(lines(rim @ TETRAHEDRON, 1, width=1.6, **style), [normal])
    for ends in map(list, combinations(range(4), 2)):
        shapes += set_back(lines([TETRAHEDRON[ends]], 0.85), np.delete(outward, ends, axis=0))
    shapes.sort(key=lambda shape: bool(shape.normals) * (1 if shape.side == "front" else -1))
    places = np.add(TETRAHEDRON, [[-0.05, 0, -0.12], [0.16, 0, 0], [0.32, 0, 0.06], [0, 0, 0.1]])

    heights = slice_heights(height)
    rims = [on_simplex(outlines.slice_corners(h)[[0, 1, 2, 0]]) for h in heights]
    return Space(
        "tetrahedron",
        "Sᵣ",
        on_simplex,
        (0, 0, 0.25),
        (2.25, 2.0),
        OBLIQUE,
        shapes + _corner_names(places),
        [],
        slices=[[Shape("area", [rim], fill=0.04, stroke=0.5, is_dashed=True)] for rim in rims],
        home_slice=heights.index(height),
        section=section(on, [height], 48),
    )


def slice_heights(home: float) -> list[float]:
    return sorted([home, *np.linspace(0.02, 0.9, SLICES) ** 1.5])


def section(on: Labelling, heights: list[float], detail: int) -> Space:
    """Slices of the tetrahedron at these shares of s_4, seen face on."""
    sheets = [outlines.sheet(on, outlines.slice_corners(h), detail) for h in heights]

    def place(shares: Any) -> Vector:
        return on_simplex(shares[..., :3])

    slices = [
        [*areas(sheet, place), text(f"s₄ = {on.r * sheet.corners[0, 3]:.3g}", (0, -0.68, 0))]
        for sheet in sheets
    ]
    rim = [lines([TRIANGLE[[0, 1, 2, 0]]], 0.6, is_dashed=True)]
    view = (0, 0.13, 0), (1.85, 1.85), FROM_ABOVE
    return Space("section", "", place, *view, rim, sheets, slices=slices)


def closeups(on: Labelling, pieces: Vector) -> list[list[Shape]]:
    """For n = 4: the walls and the decay set in some small tetrahedra."""
    views = []
    for found in surfaces(on, pieces, 7 if on.T._takes_stacks else 5):
        shapes = []
        for surface in found:
            rims = lines(np.concatenate(surface.rims) @ TETRAHEDRON, 0.7, region=surface.name)
            shapes += shaded(surface, TETRAHEDRON, 0.8)
            shapes.append(replace(rims, colour=colour_of(surface.name)))
        views.append([*shapes, lines(list(combinations(TETRAHEDRON, 2)), 0.35)])
    return views


def _corner_names(places: Vector) -> list[Shape]:
    return [text(f"r·e{index}", place) for index, place in zip(SUBSCRIPTS, places, strict=False)]


def _levels(top: int, spacing: Callable[..., Any]) -> list[int]:
    return sorted({round(level) for level in spacing(1, top, 5)})


def _lattice(*steps: Vector) -> Vector:
    """Long lines in each of three directions, through the multiples of the next."""
    reach, pairs = 2 * LATTICE_REACH, zip(steps, (*steps[1:], steps[0]), strict=True)
    rows = product(pairs, range(-LATTICE_REACH, LATTICE_REACH + 1))
    return np.array(
        [[k * over - reach * along, k * over + reach * along] for (along, over), k in rows]
    )

"""Where points of S_r, and of the cone of grids above it, land on the page."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np

from .._support.checks import Vector

TRIANGLE = np.array([[-0.866, -0.5], [0.866, -0.5], [0.0, 1.0]])
# In space the third coordinate points up. Level 1 of the cone has its corners at CONE.
TETRAHEDRON = np.array([*([x, y, -0.42] for x, y in TRIANGLE), [0.0, 0.0, 0.994]])
CONE = np.column_stack([0.36 * TRIANGLE, np.full(3, 0.62)])
YAW, PITCH = 0.2, 0.5
CONE_HEIGHT = 3.0
MOST_EVEN_LEVELS = 16


def turn(points: Vector) -> Vector:
    """Across, up, and towards the reader."""
    x, y, z = np.moveaxis(points, -1, 0)
    across, back = x * np.cos(YAW) - y * np.sin(YAW), x * np.sin(YAW) + y * np.cos(YAW)
    up, towards = z * np.cos(PITCH) + back * np.sin(PITCH), z * np.sin(PITCH) - back * np.cos(PITCH)
    return np.stack([across, up, towards], axis=-1)


def on_page(points: Any) -> Vector:
    """The place of the direction of each point, for n = 2, 3 or 4."""
    shares = np.asarray(points, dtype=float)
    shares = shares / shares.sum(axis=-1, keepdims=True)
    n = shares.shape[-1]
    return shares if n == 2 else shares @ (TRIANGLE if n == 3 else turn(TETRAHEDRON)[:, :2])


def height(level: Any, top: int) -> Any:
    """How far out a level is drawn. Many levels are spaced by their logarithm."""
    share = (level - 1) / (top - 1) if top <= MOST_EVEN_LEVELS else np.log(level) / np.log(top)
    return 1 + (CONE_HEIGHT - 1) * share


def levels_shown(top: int) -> list[int]:
    spacing = np.linspace if top <= MOST_EVEN_LEVELS else np.geomspace
    return sorted({round(level) for level in spacing(1, top, 5)})


def in_cone(vertices: Any, top: int) -> Vector:
    """The place of integer vertices in the stack of grids, for n = 2 or 3."""
    vertices = np.asarray(vertices, dtype=float)
    levels = vertices.sum(axis=-1, keepdims=True)
    lifted = vertices / levels * height(levels, top)
    return lifted if vertices.shape[-1] == 2 else turn(lifted @ CONE)[..., :2]


def triangle_grid(level: int) -> Vector:
    """The end points of the grid lines of one level, for n = 3."""
    ends = [[[k, level - k, 0], [k, 0, level - k]] for k in range(level)]
    return np.concatenate([np.roll(ends, shift, axis=-1) for shift in range(3)])


def quadrant_grid(top: int) -> Vector:
    """The edges of the K1 triangulation up to a level, for n = 2."""
    cells = [np.array([a, level - a]) for level in range(top) for a in range(level + 1)]
    edges = [
        pair for v in cells for pair in combinations(v + np.array([[0, 0], [1, 0], [0, 1]]), 2)
    ]
    return np.array([pair for pair in edges if pair[0].any()])


def spread(places: Vector, gap: float) -> Vector:
    """Nudge badges apart until they no longer cover each other."""
    angles = 2.4 * np.arange(len(places))
    moved = places + 1e-3 * gap * np.column_stack([np.cos(angles), np.sin(angles)])
    for _ in range(12):
        for a, b in combinations(range(len(moved)), 2):
            apart = moved[a] - moved[b]
            push = apart * max(gap / np.hypot(*apart) - 1, 0) / 2
            moved[a], moved[b] = moved[a] + push, moved[b] - push
    return moved

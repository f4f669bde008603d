"""The outlines of the labels, the sets Ω_i and the decay set on a segment or triangle in S_r."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from .._k1.labels import candidates, labeller
from .._maps import Map
from .._support.checks import Vector

# Outlines are found in s − T(s), which is capped at this many r to keep it finite.
FAR = 1e6


@dataclass(frozen=True, eq=False)
class Sheet:
    """A flat piece of S_r. Its points are shares s/r, one a row.

    `regions` maps "label 1", "omega 1", …, "decay" and "unlabelled" to lists of rings; on a segment
    a ring is two end points. Labels overlap, and are to be painted in their order here.
    """

    radius: float
    corners: Vector
    regions: dict[str, list[Vector]]
    shares: Vector
    images: Vector
    labels: NDArray[np.intp]


def sheet(
    T: Map, r: float, epsilon: float, rule: Any, corners: Vector, lines: int, focus: Any = None
) -> Sheet:
    """Sample about `lines` points a side, and more near the edges and the share `focus`."""
    lines = lines if T._takes_stacks else lines // 2
    if len(corners) == 2:
        u = _axis(20 * lines, None if focus is None else focus[1])
        shares = np.outer(1 - u, corners[0]) + np.outer(u, corners[1])
    else:
        # The square (u, v) folds onto the triangle, with the side v = 1 in the last corner.
        u = _axis(lines, None if focus is None else focus[1] / max(focus[0] + focus[1], 1e-300))
        v = _axis(lines, None if focus is None else focus[2])
        base = np.outer(1 - u, corners[0]) + np.outer(u, corners[1])
        shares = ((1 - v)[:, None, None] * base + v[:, None, None] * corners[2]).reshape(-1, T.n)
    points = r * shares
    images = T._at_each(points)
    labels = label_each(points, images, epsilon, rule)

    # A set with s − T(s) = 0 throughout is not part of Ω_i.
    slack = np.maximum(points - images, -FAR * r).T / r - 1e-14
    fields = {}
    for i in range(T.n) if rule == "max" else reversed(range(T.n)):
        own = (labels == i + 1) - 0.5 if callable(rule) else None
        fields[f"label {i + 1}"] = slack[i] - epsilon / r if own is None else own
    fields |= {f"omega {i + 1}": slack[i] for i in range(T.n)}
    fields |= {"unlabelled": epsilon / r - slack.max(axis=0), "decay": slack.min(axis=0)}
    regions = {
        name: _intervals(field, shares) if len(corners) == 2 else _rings(field, u, v, corners)
        for name, field in fields.items()
    }
    return Sheet(r, corners, regions, shares, images, labels)


def whole(T: Map, r: float, epsilon: float, rule: Any, focus: Any = None) -> Sheet:
    """All of S_r, for n = 2 or 3."""
    return sheet(T, r, epsilon, rule, np.eye(T.n), 64, focus)


def faces(T: Map, r: float, epsilon: float, rule: Any) -> list[Sheet]:
    """The four faces of the tetrahedron; face i lies opposite corner i."""
    return [sheet(T, r, epsilon, rule, np.delete(np.eye(4), i, axis=0), 28) for i in range(4)]


def cut(T: Map, r: float, epsilon: float, rule: Any, height: float, lines: int = 28) -> Sheet:
    """The slice of the tetrahedron where s_4 = height·r."""
    corners = (1 - height) * np.eye(4)[:3] + height * np.eye(4)[3]
    return sheet(T, r, epsilon, rule, corners, lines)


def label_each(points: Vector, images: Vector, epsilon: float, rule: Any) -> NDArray[np.intp]:
    """The label of every row of a stack of points."""
    if callable(rule):
        return np.array(list(map(labeller(rule, epsilon), points, images)), dtype=int)
    allowed = candidates(points, images, epsilon)
    numbers = np.arange(1, points.shape[1] + 1)
    priority = numbers if rule == "max" else numbers[::-1]
    return numbers[(allowed * priority).argmax(axis=1)] * allowed.any(axis=1)


def _axis(lines: int, focus: float | None) -> Vector:
    # Roots are steep at the edges, and the camera closes in on the focus.
    edge = np.geomspace(1e-4, 0.7 / lines, max(min(lines // 10, 8), 2))
    ticks = [np.linspace(0, 1, lines + 1), edge, 1 - edge]
    if focus is not None:
        near = np.geomspace(2e-6, 3 / lines, min(lines // 3, 40))
        ticks += [focus - near, focus + near]
    return np.unique(np.clip(np.concatenate(ticks), 0, 1))


def _intervals(field: Vector, shares: Vector) -> list[Vector]:
    inside = field > 0
    k = np.flatnonzero(inside[:-1] != inside[1:])
    part = (field[k] / (field[k] - field[k + 1]))[:, None]
    crossings = shares[k] + part * (shares[k + 1] - shares[k])
    ends = np.vstack([shares[:1][inside[:1]], crossings, shares[-1:][inside[-1:]]])
    return list(ends.reshape(-1, 2, shares.shape[1]))


def _rings(field: Vector, u: Vector, v: Vector, corners: Vector) -> list[Vector]:
    if not (field > 0).any():
        return []
    contours = contour_generator(u, v, field.reshape(len(v), -1), fill_type="ChunkCombinedOffset")
    outline: Any = contours.filled(0, np.inf)
    (points,), (offsets,) = outline
    a, b = points.T
    return np.split(np.column_stack([(1 - b) * (1 - a), (1 - b) * a, b]) @ corners, offsets[1:-1])

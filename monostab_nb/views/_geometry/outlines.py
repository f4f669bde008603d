"""The outlines of the labels, the sets Ω_i and the decay set on a segment or triangle in S_r.

Only smooth fields are contoured. Regions with corners are cut from those, so the corners are sharp.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from numpy.typing import NDArray

from ..._k1.labels import candidates, labeller
from ..._maps import Map
from ..._support.checks import Vector

# Outlines are found in s − T(s), which is capped at this many r to keep it finite.
FAR = 1e6


@dataclass(frozen=True)
class Labelling:
    """S_r under a map, with the ε and the rule of its labels. A point is given as its share s/r."""

    T: Map
    r: float
    epsilon: float
    rule: Any

    @property
    def priority(self) -> list[int]:
        """The entries, from the one whose label wins to the one that yields to all others."""
        return list(range(self.T.n))[:: -1 if self.rule == "max" else 1]

    def fields(self, shares: Vector, images: Vector | None = None) -> Vector:
        """Column i is positive in Ω_i, and column n + i where label i is open."""
        points = self.r * shares
        images = self.T._at_each(points) if images is None else images
        # A set with s − T(s) = 0 throughout is not part of Ω_i.
        slack = np.maximum((points - images) / self.r, -FAR) - 1e-14
        if not callable(self.rule):
            return np.hstack([slack, slack - self.epsilon / self.r])
        labels = label_each(points, images, self.epsilon, self.rule)
        return np.hstack([slack, (labels[:, None] == np.arange(1, self.T.n + 1)) - 0.5])


@dataclass(frozen=True, eq=False)
class Sheet:
    """A flat piece of S_r, and samples of T on it.

    `regions` maps "label 1", "omega 1", …, "decay" and "unlabelled" to lists of rings of shares. On
    a segment, a ring is a stretch that goes there and back.
    """

    corners: Vector
    regions: dict[str, list[Vector]]
    shares: Vector
    images: Vector
    labels: NDArray[np.intp]


def sheet(on: Labelling, corners: Vector, lines: int, focus: Any = None) -> Sheet:
    """Sample about `lines` points a side, and more near the edges and the share `focus`."""
    n, lines = on.T.n, lines if on.T._takes_stacks else lines // 2
    if len(corners) == 2:
        u, v = _axis(20 * lines, None if focus is None else focus[1]), np.array([0.0, 1.0])
        shares = _folded(u, 0 * u, corners)
    else:
        u = _axis(lines, None if focus is None else focus[1] / max(focus[0] + focus[1], 1e-300))
        v = _axis(lines, None if focus is None else focus[2] / corners[2, 2])
        shares = _folded(np.tile(u, len(v)), np.repeat(v, len(u)), corners)
    images = on.T._at_each(on.r * shares)
    fields = on.fields(shares, images).T.reshape(2 * n, -1, len(u))
    sets = [_where_positive(np.broadcast_to(field, (len(v), len(u))), u, v) for field in fields]

    areas, rest = {}, shapely.box(0, 0, 1, 1)
    for i in on.priority:
        areas[f"label {i + 1}"], rest = rest & sets[n + i], rest - sets[n + i]
    areas = dict(sorted(areas.items())) | {"unlabelled": rest}
    areas |= {f"omega {i + 1}": sets[i] for i in range(n)}
    areas["decay"] = shapely.intersection_all(sets[:n])
    regions = {name: _rings(area, corners) for name, area in areas.items()}
    labels = label_each(on.r * shares, images, on.epsilon, on.rule)
    return Sheet(corners, regions, shares, images, labels)


def whole(on: Labelling, focus: Any = None) -> Sheet:
    """All of S_r, for n = 2 or 3."""
    return sheet(on, np.eye(on.T.n), 64, focus)


def slice_corners(height: float) -> Vector:
    """The slice of the tetrahedron where s_4 = height·r."""
    return (1 - height) * np.eye(4)[:3] + height * np.eye(4)[3]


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


def _folded(u: Vector, v: Vector, corners: Vector) -> Vector:
    """The unit square folds onto a triangle, with the side v = 1 in its last corner."""
    if len(corners) == 2:
        return np.column_stack([1 - u, u]) @ corners
    return np.column_stack([(1 - v) * (1 - u), (1 - v) * u, v]) @ corners


def _where_positive(field: Vector, u: Vector, v: Vector) -> Any:
    if not (field > 0).any():
        return shapely.Polygon()
    contours = contour_generator(u, v, field, fill_type="ChunkCombinedOffsetOffset")
    outline: Any = contours.filled(0, np.inf)
    (points,), (rings,), (polygons,) = outline
    offsets = (rings.astype(int), polygons.astype(int), np.array([0, len(polygons) - 1]))
    (area,) = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
    return area if area.is_valid else area.buffer(0)


def _rings(area: Any, corners: Vector) -> list[Vector]:
    """Holes run the other way round, as both matplotlib and the canvas need."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return [_folded(u, v, corners) for u, v in (shapely.get_coordinates(ring).T for ring in rings)]

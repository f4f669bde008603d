"""The walls between the labels, and the skin of the decay set, inside the tetrahedron.

A point is a row: its share s/r, the eight fields of `Labelling`, its barycentric coordinates in the
small tetrahedron that is being cut, and the number of that one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import Vector
from .outlines import Labelling

SHARE, FIELDS, LOCAL, PIECE = slice(0, 4), slice(4, 12), slice(12, 16), 16
BISECTIONS = 3

# By the number of corners where a field is positive, which come first: the triangles to make,
# each as three pairs of corners between which the field's zero is taken.
_ZERO_SET_OF_TETRAHEDRON = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
_POSITIVE_PART_OF_TRIANGLE = {
    1: [[(0, 0), (0, 1), (0, 2)]],
    2: [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
    3: [[(0, 0), (1, 1), (2, 2)]],
}


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles of shares. `seams` are its edges against other surfaces, `rims[i]` on face i."""

    name: str
    triangles: Vector
    seams: Vector
    rims: list[Vector]


def surfaces(on: Labelling, pieces: Vector, lines: int) -> list[list[Surface]]:
    """The surfaces in each of some tetrahedra, which are given by the shares of their corners."""
    local, cells = _mesh(lines)
    shares = (local @ pieces).reshape(-1, 4)
    numbers = np.arange(len(pieces)).repeat(len(local))
    points = np.column_stack([shares, on.fields(shares), np.tile(local, (len(pieces), 1)), numbers])
    cells = (cells + len(local) * np.arange(len(pieces))[:, None, None]).reshape(-1, 4)

    # A label's wall ends at the walls of those that beat it. The decay set lies in every Ω_i.
    order = on.priority
    wanted = [
        (f"label {i + 1}", 8 + i, [8 + j for j in order[: order.index(i)]], -1) for i in order
    ]
    wanted += [("decay", 4 + i, [4 + j for j in order if j != i], 1) for i in order]
    found: list[list[Surface]] = [[] for _ in pieces]
    for name, field, limits, sign in wanted:
        triangles = _zero_set(on, points, cells, field, limits, sign)
        owners = triangles[:, 0, PIECE].round().astype(int)
        for piece in np.unique(owners):
            found[piece].append(_with_edges(name, triangles[owners == piece], limits))
    return found


@cache
def _mesh(lines: int) -> tuple[Vector, NDArray[np.intp]]:
    """Freudenthal's triangulation of the tetrahedron lines ≥ a ≥ b ≥ c ≥ 0."""
    steps = np.eye(3, dtype=int)[list(permutations(range(3)))].cumsum(axis=1)
    in_cube = np.concatenate([0 * steps[:, :1], steps], axis=1)
    cells = np.array(list(np.ndindex(lines, lines, lines)))[:, None, None] + in_cube
    counts = -np.diff(cells.reshape(-1, 4, 3), prepend=lines, append=0)
    counts = counts[(counts >= 0).all(axis=(1, 2))].reshape(-1, 4)
    _, first, index = np.unique(counts @ (lines + 1) ** np.arange(4), True, True)
    return counts[first] / lines, index.reshape(-1, 4)


def _zero_set(
    on: Labelling, points: Vector, cells: NDArray[np.intp], field: int, limits: list[int], sign: int
) -> Vector:
    """The triangles on which a field is 0, and each of the `limits` has the given sign."""
    positive = (points[:, field] > 0)[cells].sum(axis=1)
    cells = cells[(positive > 0) & (positive < 4)]
    cells = cells[(sign * points[:, limits] > 0)[cells].any(axis=1).all(axis=1)]

    def bisected(inside: Vector, outside: Vector) -> tuple[Vector, Vector]:
        # Roots and high powers are far from linear across one cell.
        if not (on.T._takes_stacks and len(inside)):
            return inside, outside
        way, low = outside - inside, np.zeros((len(inside), 1))
        for width in 0.5 ** np.arange(1, BISECTIONS + 1):
            middle = inside[:, SHARE] + (low + width) * way[:, SHARE]
            low += width * (on.fields(middle)[:, [field - FIELDS.start]] > 0)
        ends = inside + low * way, inside + (low + width) * way
        for end in ends:
            end[:, FIELDS] = on.fields(end[:, SHARE])
        return ends

    triangles = _cut(points[cells], field, 1, _ZERO_SET_OF_TETRAHEDRON, bisected)
    for limit in limits:
        triangles = _cut(triangles, limit, sign, _POSITIVE_PART_OF_TRIANGLE)
    return triangles


def _cut(
    cells: Vector,
    field: int,
    sign: int,
    table: dict[int, list[list[tuple[int, int]]]],
    narrow: Callable[[Vector, Vector], tuple[Vector, Vector]] | None = None,
) -> Vector:
    positive = sign * cells[..., field] > 0
    first = np.argsort(~positive, axis=1, kind="stable")
    cells, counts = np.take_along_axis(cells, first[..., None], axis=1), positive.sum(axis=1)
    width = cells.shape[-1]
    ends = [cells[counts == k][:, pairs].reshape(-1, 2, width) for k, pairs in table.items()]
    a, b = np.concatenate(ends).swapaxes(0, 1)
    if narrow:
        a, b = narrow(a, b)
    fall = a[:, field] - b[:, field]
    share = np.divide(a[:, field], fall, out=np.zeros(len(a)), where=fall != 0).clip(0, 1)
    return (a + share[:, None] * (b - a)).reshape(-1, 3, width)


def _with_edges(name: str, triangles: Vector, limits: list[int]) -> Surface:
    edges = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2, triangles.shape[-1])
    lies_on: Any = (np.abs(edges) < 1e-13).all(axis=1)
    rims = [edges[on_face, :, SHARE] for on_face in lies_on[:, LOCAL].T]
    return Surface(
        name, triangles[..., SHARE], edges[lies_on[:, limits].any(axis=1), :, SHARE], rims
    )

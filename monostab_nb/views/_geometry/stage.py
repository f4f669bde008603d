"""A K1 run laid out in its spaces, with the magnified view that follows the simplex."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._k1 import K1Result
from ..._k1.trace import Trace
from ..._support.checks import Vector
from .outlines import Labelling
from .shapes import Shape
from .spaces import CORNERS, Space, camera_axes, closeups, cone, section, slice_heights, space_of

# The simplex is small when the lens round it is under this share of the whole view.
SMALL = 0.2
# The lens's size and the trail are steadied over this many steps to either side.
STEADYING = 2
# The lens leaves this much room for the badges.
ROOM = 1.2


def trace_of(run: Any) -> Trace:
    if not isinstance(run, K1Result):
        raise TypeError(f"run must be a result of eaves_k1, not {type(run).__name__}")
    if run.trace is None:
        raise ValueError("this run has no trace; call eaves_k1 with trace=True")
    return run.trace


@dataclass(frozen=True, eq=False)
class Track:
    """The run in one space: a place for each vertex, and the rest for each step."""

    space: Space
    places: Vector
    trail: Vector
    centres: Vector
    radii: Vector
    cells: Vector

    @property
    def small(self) -> float:
        return SMALL * min(self.space.size)


class Stage:
    """Vertices are numbered as they appear: the start's n + 1, then one for each pivot."""

    def __init__(self, run: K1Result) -> None:
        self.run, self.trace = run, trace_of(run)
        self._on = Labelling(run.map, run.radius, run.epsilon, run.rule)
        self.vertices = np.vstack([self.trace[0].vertices, self.trace.entering_vertices()])

    @cached_property
    def rings(self) -> Any:
        """The numbers of the vertices in each slot, one step a row."""
        size, pivots = self.run.map.n + 1, np.arange(1, len(self.trace))
        entering = np.zeros((len(self.trace), size), dtype=int)
        entering[0], entering[pivots, self.trace.slots] = range(size), size - 1 + pivots
        return np.maximum.accumulate(entering)

    @cached_property
    def levels(self) -> Any:
        return self.vertices.sum(axis=1)[self.rings].max(axis=1)

    @cached_property
    def tracks(self) -> list[Track]:
        """The run on S_r, and for n = 3 in the cone too."""
        n, top = self.run.map.n, max(int(self.levels.max()), 3)
        spaces = [space_of(self._on, top, self.run.point / self.run.radius)]
        spaces += [cone(spaces[0].sheets[0], top)] if n == 3 else []
        cells = np.full(len(self.levels), 1 / top) if n == 2 else 1 / self.levels
        return [self._track(space, cells) for space in spaces]

    def sections(self) -> Space | None:
        """For n = 4, all the slices. They take longer than the rest, and are seldom needed."""
        home = self.tracks[0].space.section if self.run.map.n == 4 else None
        return home and section(self._on, slice_heights(home.sheets[0].corners[0, 3]), 48)

    @property
    def has_lens(self) -> bool:
        return self.run.map.n in CORNERS and self.tracks[0].radii.min() < self.tracks[0].small

    @cached_property
    def closeups(self) -> tuple[list[list[Shape]], Any]:
        """The backgrounds of the lens, and which of them each step has."""
        if self.run.map.n != 4:
            return [self.tracks[0].space.closeup], np.zeros(len(self.levels), dtype=int)
        # One small tetrahedron, turned like the whole, holds the walk while its level doubles.
        _, which = np.unique(np.log2(self.levels).astype(int), return_inverse=True)
        shares = self.vertices / self.vertices.sum(axis=1, keepdims=True)
        pieces = []
        for steps in (which == k for k in range(which.max() + 1)):
            least = shares[self.rings[steps]].min(axis=(0, 1))
            least = np.maximum(least - 0.6 / self.levels[steps].min(), 0)
            pieces.append(least + (1 - least.sum()) * np.eye(4))
        return closeups(self._on, np.array(pieces)), which

    def _track(self, space: Space, cells: Vector) -> Track:
        places = space.place(self.vertices)
        corners = places[self.rings]
        # The vertex that has just left is in view too.
        shown = np.concatenate([corners, np.concatenate([corners[:1], corners[:-1]])], axis=1)
        axes = camera_axes(*space.angles)
        low, high = (shown @ axes.T).min(axis=1), (shown @ axes.T).max(axis=1)
        radii = _around(_around((high - low)[:, :2].max(axis=1) / 2).max(axis=-1)).mean(axis=-1)
        trail = _around(corners.mean(axis=1)).mean(axis=-1)
        return Track(space, places, trail, (low + high) / 2 @ axes, ROOM * radii, cells)


def _around(values: Vector) -> Vector:
    """Each step's neighbours, along a new last axis."""
    steps = np.clip(np.arange(-STEADYING, len(values) + STEADYING), 0, len(values) - 1)
    return sliding_window_view(values[steps], 2 * STEADYING + 1, axis=0)

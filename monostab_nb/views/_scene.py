"""Pack a K1 run for the canvas: a little JSON, and binary buffers for all that is long."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from .._k1 import K1Result
from .._support.checks import Vector
from . import _geometry as geometry
from . import _outlines as outlines
from ._style import DECAY, UNLABELLED, WITNESS, ink_on, label_colour
from ._walk import top_level, trace_of

SLICES = 14
MOST_HOVER_POINTS = 4_000
# In an order in which each needs only those before it.
MODULES = ("walk", "surface", "regions", "camera", "simplex", "charts", "controls", "explorer")


def scene(run: K1Result, images: Vector | None = None) -> dict[str, Any]:
    """`images` is T at the start's vertices and then at each entering one, if that is at hand."""
    trace, T, r = trace_of(run), run.map, run.radius
    start = trace[0]
    if images is None:
        vertices = np.vstack([start.vertices, trace.entering_vertices()])
        images = T._at_each(vertices / vertices.sum(axis=1, keepdims=True) * r)
    colours = [label_colour(label) for label in range(T.n + 1)]
    at_start = np.flatnonzero((start.points == run.point).all(axis=1))
    return {
        "n": T.n,
        "r": r,
        "epsilon": run.epsilon,
        "names": T.names,
        "title": T.title,
        "status": "witness" if run.status == "no_label" and run.is_witness else run.status,
        "reason": run.reason,
        "lastVertex": T.n + run.iterations if run.iterations else int(at_start[0]),
        "topLevel": top_level(trace),
        "levelsShown": geometry.levels_shown(top_level(trace)),
        "start": start.vertices.tolist(),
        "slots": _buffer(trace.slots, "<u2"),
        "labels": _buffer(np.append(start.labels, trace.labels), "<u2"),
        "margins": _buffer(trace.margins / r, "<f4"),
        "images": _buffer(images / r, "<f4"),
        "colours": colours,
        "inks": [ink_on(colour) for colour in colours],
        "marks": {"decay": DECAY, "witness": WITNESS, "unlabelled": UNLABELLED},
        "shape": {
            name.lower(): np.asarray(getattr(geometry, name)).tolist()
            for name in ("TRIANGLE", "TETRAHEDRON", "CONE", "YAW", "PITCH", "CONE_HEIGHT")
        }
        | {"evenLevels": geometry.MOST_EVEN_LEVELS},
    } | _regions(run)


def _regions(run: K1Result) -> dict[str, Any]:
    """For n = 4 the sheets are the four faces and then the slices, from the bottom up."""
    given, focus = (run.map, run.radius, run.epsilon, run.rule), run.point / run.radius
    sheets, home = [], 0
    if run.map.n in (2, 3):
        sheets = [outlines.whole(*given, focus)]
    elif run.map.n == 4:
        heights = sorted([min(focus[3], 0.99), *np.linspace(0.02, 0.95, SLICES) ** 1.5])
        home = heights.index(min(focus[3], 0.99))
        cuts = [outlines.cut(*given, h, 64 if k == home else 28) for k, h in enumerate(heights)]
        sheets = outlines.faces(*given) + cuts
    packed = []
    for sheet in sheets:
        rings = [ring for region in sheet.regions.values() for ring in region]
        every = 1 + len(sheet.shares) * (1 if len(sheets) == 1 else 5) // MOST_HOVER_POINTS
        samples = np.column_stack([sheet.shares, sheet.images / run.radius, sheet.labels])
        packed.append(
            {
                "corners": sheet.corners.tolist(),
                "regions": [[name, list(map(len, r))] for name, r in sheet.regions.items()],
                "outlines": _buffer(np.concatenate(rings), "<f4"),
                "samples": _buffer(samples[::every], "<f4"),
            }
        )
    return {"sheets": packed, "homeSlice": home}


def _buffer(values: Any, dtype: str) -> bytes:
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(values).astype(dtype).tobytes()


@cache
def script() -> str:
    """The JavaScript modules as one, which is how anywidget and a standalone page take them."""
    source = "\n".join(static(f"{name}.js") for name in MODULES)
    return re.sub(r"^import [^;]*;\n|^export (?!default)", "", source, flags=re.M)


def static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")

"""Pictures and widgets. Every picture accepts `ax`, draws into it and returns it."""

from ._explorer import explore
from ._export import save_gif, save_html
from ._graph import network
from ._plane import basin, level_sets, orbit, plane
from ._simplex import route, simplex
from ._sliders import sliders
from ._style import COLOURS, panels
from ._verdict import verdict
from ._walk import cone, entries, history, walk
from ._workbench import workbench

__all__ = [
    "COLOURS",
    "basin",
    "cone",
    "entries",
    "explore",
    "history",
    "level_sets",
    "network",
    "orbit",
    "panels",
    "plane",
    "route",
    "save_gif",
    "save_html",
    "simplex",
    "sliders",
    "verdict",
    "walk",
    "workbench",
]

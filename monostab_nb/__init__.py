"""Verify the stability of monotone maps, after Rüffer and Wirth (arXiv:1005.0741).

The names in ``__all__`` are the public ones. Each loads its module, and with it any heavy
library, on first use.
"""

from importlib import import_module
from typing import Any

_SUBMODULES = ("examples", "views")
_HOMES = {
    "K1Result": "_k1",
    "Map": "_maps",
    "eaves_k1": "_k1",
    "explore": "views",
    "SearchResult": "_search",
    "find_decay_point": "_search",
    "from_formulas": "_formulas",
    "load_matrix": "_files",
    "parse_matrix": "_files",
}

__all__ = sorted([*_SUBMODULES, *_HOMES])


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Verify the stability of monotone maps, after Rüffer and Wirth (arXiv:1005.0741).

The names in ``__all__`` are the public ones. Each loads its module, and with it any heavy
library, on first use.
"""

from importlib import import_module
from typing import Any

_SUBMODULES = ("examples", "views")
_EXPORTS = {
    "_cycles": ("CycleResult", "cycle_condition", "max_path"),
    "_files": ("load_matrix", "parse_matrix"),
    "_formulas": ("from_formulas",),
    "_inputs": ("input_bound", "trajectory", "ultimate_bound"),
    "_k1": ("K1Result", "eaves_k1"),
    "_lyapunov": ("decay_path", "lyapunov_function"),
    "_maps": ("Map",),
    "_networks": ("GainNetwork", "gain_network"),
    "_proofs": ("Proof",),
    "_regions": ("Region", "attracted_region", "largest_radius"),
    "_report": ("Report",),
    "_search": ("SearchResult", "find_decay_point"),
    "_sweeps": ("sweep",),
    "_verify": ("verify", "verify_point"),
    "views": ("explore",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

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

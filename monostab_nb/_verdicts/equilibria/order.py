"""The order in which a system is monotone: which entries must be reversed."""

import numpy as np

from ..._maps import Map
from ..._maps.equations import Equation
from ..._support.budgets import affordable
from ..._support.cards import format_point
from ..._support.checks import Vector
from ..order import NotMonotoneError, entry

# An influence smaller than this share of the values is rounding.
ROUNDING = 1e-11


def box_samples(lower: Vector, upper: Vector, count: int = 16) -> Vector:
    """The two corners, and points spread over the box and crowded towards both."""
    shares = np.random.default_rng(0).random((count, len(lower)))
    shares[2::4] **= 8
    shares[3::4] = 1 - shares[3::4] ** 4
    shares[:2] = [[0], [1]]
    return lower + shares * (upper - lower)


def signs_of(system: Map, lower: Vector, upper: Vector) -> Vector:
    """1 or −1 for each entry, so that every influence sampled in the box keeps the order."""
    import networkx as nx

    influences = _influences(system, lower, upper)
    graph = nx.from_numpy_array(abs(influences) + abs(influences.T))
    signs = np.ones(system.n)
    for j, i in nx.dfs_edges(graph):
        signs[i] = signs[j] * (influences[i, j] or influences[j, i])
    for i, j in np.argwhere(influences * np.outer(signs, signs) < 0):
        raise NotMonotoneError(
            f"the system is not monotone, even with entries reversed: {entry(system, j)} acts on "
            f"{entry(system, i)} as part of a loop with an odd number of negative influences"
        )
    return signs


def _influences(system: Map, lower: Vector, upper: Vector) -> Vector:
    """The sign with which entry j acts on entry i. In an equation, none acts on itself."""
    f, n = system._f if isinstance(system, Equation) else system, system.n
    seen = np.zeros((2, n, n), dtype=bool)
    for x in box_samples(lower, upper, affordable(n, entries=1e4, least=4, most=40)):
        # Towards the far side of the box, by a long and by a short way.
        far = np.where(x - lower < upper - x, upper, lower)
        for share in (0.5, 0.01):
            values = f._signed(np.vstack([x, x + np.diag(share * (far - x))]))
            rises = ((values[1:] - values[0]) * np.sign(far - x)[:, None]).T
            rounding = ROUNDING * (np.abs(values).max(axis=0) + 1e-4 * x)[:, None]
            seen |= np.array([rises > rounding, rises < -rounding])
            if isinstance(system, Equation):
                seen[:, range(n), range(n)] = False
            for i, j in np.argwhere(seen.all(axis=0)):
                raise NotMonotoneError(
                    f"the system is not monotone in this box: {entry(f, j)} raises {entry(f, i)} "
                    f"at some points, and lowers it at others, one of them near {format_point(x)}"
                )
    return seen[0] * 1.0 - seen[1]

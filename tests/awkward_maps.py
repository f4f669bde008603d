"""Maps unlike the benchmark family. Each has T(u) = ρ·u along a known path, or is known stable."""

import numpy as np

KINDS = (
    "periodic",
    "blocks",
    "nilpotent",
    "min",
    "minmax",
    "table",
    "scaled",
    "saturating",
    "line",
    "geometric",
    "star",
)


def awkward(kind, n, rho, seed):
    """A monotone map that has decay points and no witness if ρ < 1, and the reverse if ρ > 1."""
    rng = np.random.default_rng([seed, n, KINDS.index(kind)])
    u = np.exp(rng.uniform(-2, 2, n))
    if kind == "scaled":
        u = 10 ** rng.permutation(np.linspace(-6, 6, n))
    i, j = np.indices((n, n))
    sparse = (rng.random((n, n)) < 2 / n) | (j == (i - 1) % n)
    mask = {
        "periodic": (i % 2 != j % 2),
        "blocks": (i // 3 == j // 3) | ((j < i) & (rng.random((n, n)) < 0.1)),
        "line": abs(i - j) == 1,
        "star": (i == 0) != (j == 0),
    }.get(kind, sparse)
    W = mask * rng.uniform(0.1, 1, (n, n))
    W /= W.sum(axis=1, keepdims=True)
    links = rng.integers(n, size=(n, 2, 2))
    knots = np.append(0, np.logspace(-12, 12, 60))
    heights = np.maximum.accumulate(knots * rng.uniform(0.5, 1, 61) ** np.sign(1 - rho))
    if kind == "nilpotent":
        A = np.diag(rng.uniform(0.5, 3, n - 1), -1)
        A[-1, -1] = rho * (rho > 1)
        return lambda s: A @ s
    inner = {
        "min": lambda z: z[links[:, 0]].min(axis=1),
        "minmax": lambda z: z[links].min(axis=2).max(axis=1),
        "table": lambda z: W @ (np.interp(z, knots, heights) + np.maximum(z - 1e12, 0)),
        "saturating": lambda z: W @ (np.tanh(z) if rho < 1 else z + np.tanh(z)),
        "geometric": lambda z: np.prod(z**W, axis=1),
    }.get(kind, lambda z: W @ z)
    return lambda s: rho * u * inner(s / u)

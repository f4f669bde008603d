"""Monotone maps whose stability is known: each is globally stable exactly when ρ < 1.

With W a pattern whose rows sum to 1 (or have maximum 1), A = ρ·diag(u)·W·diag(u)⁻¹ has A·u = ρ·u.
The nonlinear kinds are the same maps seen through the change of coordinates s ↦ s^p.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

KINDS = ("linear", "sum", "max")
PATTERNS = ("dense", "ring", "ring+2", "triangular")
SIZES = (5, 20, 100)
RHOS = (0.8, 0.99, 1.05)


@dataclass(frozen=True, eq=False)
class Problem:
    kind: str
    pattern: str
    rho: float
    A: np.ndarray
    p: np.ndarray

    @property
    def n(self) -> int:
        return len(self.p)

    def __call__(self, s: np.ndarray) -> np.ndarray:
        inner = s ** (1 / self.p)
        return ((self.A * inner).max(axis=1) if self.kind == "max" else self.A @ inner) ** self.p

    def formulas(self) -> list[str]:
        """The same map as text, with exponents that cancel exactly."""
        rows = []
        for row, p in zip(self.A, self.p, strict=True):
            terms = [f"{row[j]}*x{j + 1}^(1/{self.p[j]})" for j in np.flatnonzero(row)]
            inner = f"max(0, {', '.join(terms)})" if self.kind == "max" else " + ".join(terms)
            rows.append(f"({inner})^{p}")
        return rows


def problem(kind: str, pattern: str, n: int, rho: float, seed: int) -> Problem:
    rng = np.random.default_rng([seed, KINDS.index(kind), PATTERNS.index(pattern), n])
    rows = np.arange(n)
    mask = np.ones((n, n)) if pattern == "dense" else np.zeros((n, n))
    if pattern == "triangular":
        mask = np.tri(n)
    elif pattern != "dense":
        mask[rows, rows - 1] = 1
        for _ in range(2 if pattern == "ring+2" else 0):
            mask[rows, rng.integers(n, size=n)] = 1
    W = mask * rng.random((n, n))
    W /= (W.max(axis=1) if kind == "max" else W.sum(axis=1))[:, None]
    u = np.exp(rng.uniform(-2, 2, n))
    p = np.ones(n) if kind == "linear" else np.exp(rng.uniform(-1, 1, n))
    return Problem(kind, pattern, rho, rho * u[:, None] * W / u, p)


def family(n: int, seed: int) -> list[Problem]:
    return [problem(k, w, n, rho, seed) for k, w, rho in product(KINDS, PATTERNS, RHOS)]


def sparse_network(n: int, rho: float = 0.9, seed: int = 0) -> Problem:
    """The sum kind on a ring with two random links a node, stored sparse."""
    rng = np.random.default_rng(seed)
    columns = np.column_stack([(np.arange(n) - 1) % n, rng.integers(n, size=(n, 2))])
    weights = rng.random((n, 3))
    u = np.exp(rng.uniform(-2, 2, n))
    entries = rho * u[:, None] * weights / weights.sum(axis=1, keepdims=True) / u[columns]
    A = sparse.csr_array((entries.ravel(), columns.ravel(), np.arange(0, 3 * n + 1, 3)), (n, n))
    return Problem("sum", "ring+2", rho, A, np.exp(rng.uniform(-1, 1, n)))

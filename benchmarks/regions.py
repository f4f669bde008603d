"""How much of a ring's simulated basin a union of boxes covers, and how long it takes."""

import time
from typing import Any

import numpy as np

import monostab_nb as ms

COUPLINGS = (0.5, 1, 0.7, 1.4)
DIRECTIONS_SIMULATED, HALVINGS = 4_000, 14


def ring(n: int) -> ms.Map:
    rows = [
        f"-x{i + 1} + 0.3*x{(i + 1) % n + 1}"
        f" + {COUPLINGS[i % 4]}*x{(i - 1) % n + 1}^2 + 0.3*x{i + 1}^2"
        for i in range(n)
    ]
    return ms.ode(ms.from_formulas(rows))


def is_attracted(starts: Any) -> Any:
    """By the classical Runge–Kutta method, which shares nothing with the package."""
    c, h = np.resize(COUPLINGS, starts.shape[1]), 0.1

    def f(x: Any) -> Any:
        return -x + 0.3 * np.roll(x, -1, 1) + c * np.roll(x, 1, 1) ** 2 + 0.3 * x**2

    x = starts
    for _ in range(300):
        k1 = f(x)
        k2 = f(x + h / 2 * k1)
        k3 = f(x + h / 2 * k2)
        x = np.minimum(x + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(x + h * k3)), 10)
    return x.max(axis=1) < 0.1


def share_covered(corners: Any, count: int = DIRECTIONS_SIMULATED) -> float:
    """The basin holds the segment from 0 to each of its points, so volumes go as radii to the n."""
    n = corners.shape[1]
    directions = np.random.default_rng(1).dirichlet(np.ones(n), count)
    low, high = np.zeros(count), np.full(count, 2.0 * n)
    for _ in range(HALVINGS):
        inside = is_attracted((middle := (low + high) / 2)[:, None] * directions)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    covered = (corners[:, None] / directions).min(axis=2).max(axis=0)
    return float((covered**n).sum() / (low**n).sum())


def timed_region(n: int, directions: int) -> tuple[float, ms.Region]:
    start = time.perf_counter()
    report = ms.verify(ring(n), 0.4 * n, progress=False)
    region = ms.attracted_region(report, 2 * n, directions)
    return time.perf_counter() - start, region


if __name__ == "__main__":
    timed_region(3, 2)  # imports are not to be timed
    print("| n | boxes | share of the basin | seconds | time / first |\n|---|---|---|---|---|")
    first = None
    for n, boxes in [(4, 24), (4, 128), (8, 24), (8, 128), (100, 24)]:
        seconds, region = timed_region(n, boxes)
        assert is_attracted(region.corners).all()
        first, share = first or seconds, f"{share_covered(region.corners):.1%}" if n < 100 else "–"
        print(f"| {n} | {boxes} | {share} | {seconds:.2f} | {seconds / first:.1f} |")

"""All of Figure 1: eaves_k1, checks included, against a plain NumPy loop in the same run."""

import time
from collections.abc import Callable

import numpy as np

import monostab_nb as ms

CASES = [
    (n, epsilon)
    for epsilon in (1e-1, 1e-2, 1e-3, 1e-4)
    for n in (2, 3, 4, 5, 10, 20)
    if (n, epsilon) != (20, 1e-4)
]


def plain(n: int, epsilon: float) -> int:
    """K1 on Example 1 as one would first write it: no checks, no trace, no choice of rule."""
    powers = np.arange(2.0, n + 1)
    roots = 1 / powers

    def visit(vertex: np.ndarray) -> tuple[int, bool]:
        s, image = vertex / vertex.sum() * 10, np.zeros(n)
        image[:-1] = s[1:] ** powers
        image[1:] += s[:-1] ** roots
        image /= 4
        return np.flatnonzero(image + epsilon <= s)[-1], (image < s).all()

    ring = np.vstack([np.eye(n)[0] + np.eye(n)[-1], np.eye(n)])
    labels, newest = [visit(vertex)[0] for vertex in ring], 0
    for iteration in range(1, 10**5 + 1):
        newest = next(k for k in range(n + 1) if k != newest and labels[k] == labels[newest])
        ring[newest] = ring[newest - 1] + ring[newest - n] - ring[newest]
        labels[newest], done = visit(ring[newest])
        if done:
            return iteration
    return 10**5


def ours(n: int, epsilon: float) -> int:
    T = ms.examples.chain(n)
    return ms.eaves_k1(T, 10, epsilon=epsilon, max_iterations=10**5, progress=False).iterations


def timed(run: Callable[[int, float], int]) -> tuple[float, list[int]]:
    start = time.perf_counter()
    counts = [run(*case) for case in CASES]
    return time.perf_counter() - start, counts


if __name__ == "__main__":
    rounds = [(timed(plain), timed(ours)) for _ in range(3)]
    (theirs, expected), (mine, counts) = map(min, zip(*rounds, strict=True))
    assert counts == expected
    print(f"Figure 1, {sum(counts):,} pivots, best of 3: eaves_k1 {mine:.2f} s, ", end="")
    print(f"plain NumPy {theirs:.2f} s, ratio {mine / theirs:.2f}")

"""Recompute the slow results that are kept: the sweep of Figure 2, and the README's GIF."""

import csv
from itertools import product
from pathlib import Path

import monostab_nb as ms

ROOT = Path(__file__).resolve().parent.parent
AXES = {"epsilon": [0.1, 0.01, 0.001], "n": [2, 3, 4, 5, 10, 15, 20], "seed": range(10)}


def figure_2_run(epsilon: float, n: int, seed: int) -> tuple[str, int]:
    T = ms.examples.random_linear(n, rho=0.8, seed=seed)
    run = ms.eaves_k1(T, 10, epsilon=epsilon, max_iterations=10**5, progress=False)
    return run.status, run.iterations


if __name__ == "__main__":
    results = ms.sweep(figure_2_run, **AXES)
    with (ROOT / "data" / "figure2_sweep.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*AXES, "status", "iterations"])
        writer.writerows(a + b for a, b in zip(product(*AXES.values()), results.flat, strict=True))
    ms.explore().save_gif(ROOT / "docs" / "k1_walk.gif")

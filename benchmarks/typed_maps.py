"""Proofs of maps as people type them, and of large networks."""

import json
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import monostab_nb as ms

ROOT = Path(__file__).resolve().parent.parent
STABLE = json.loads((ROOT / "data" / "stable_maps.json").read_text())
SATURATING, HILL = "{0}/(1 + {0})", "{0}^2/(1 + {0}^2)"
NETWORKS = [("saturating", 500), ("saturating", 1_000), ("saturating", 2_000), ("Hill", 250)]


def network(kind: str, n: int) -> list[str]:
    """A ring with two random links into each node."""
    rng, gains = (
        np.random.default_rng(0),
        [SATURATING if kind != "Hill" else HILL, "tanh({0})", "{0}"],
    )
    links = [zip(gains, [(i + 1) % n, *rng.integers(n, size=2)], strict=True) for i in range(n)]
    return [
        " + ".join(f"{rng.uniform(0.1, 0.3):.3f}*" + gain.format(f"x{j + 1}") for gain, j in row)
        for row in links
    ]


def timed(formulas: list[str], r: float, parameters: Any = None) -> tuple[float, bool, bool]:
    """The seconds to read and verify, and whether that proved the box and the orthant."""
    start = time.perf_counter()
    try:
        proof = ms.verify(ms.from_formulas(formulas, parameters), r, progress=False).proof
    except ValueError:
        proof = None
    return time.perf_counter() - start, proof is not None, bool(proof and proof.is_global)


if __name__ == "__main__":
    timed(["x2/(1 + x2)", "x1"], 1)  # imports are not to be timed
    runs = [timed(case["formulas"], case["r"], case["parameters"]) for case in STABLE]
    seconds, proved, is_global = np.array(runs).T
    attracts = np.array([case["attracts"] == "orthant" for case in STABLE])
    print("| proved | `is_global` | median seconds | worst seconds | worst / median |")
    print("|---|---|---|---|---|")
    counts = f"{proved.sum():.0f} of {len(STABLE)}"
    counts += f" | {is_global[attracts].sum():.0f} of {attracts.sum()}"
    usual, worst = median(seconds), max(seconds)
    print(f"| {counts} | {usual:.3f} | {worst:.2f} | {worst / usual:.0f} |")
    print("\n| network | formulas | seconds | ms a formula | time a formula / first |")
    print("|---|---|---|---|---|")
    first = None
    for kind, n in NETWORKS:
        each = timed(network(kind, n), n)[0] / n
        first = first or each
        print(f"| {kind} | {n:,} | {each * n:.2f} | {1000 * each:.2f} | {each / first:.2f} |")

"""Proofs of maps as people type them, and of large networks, beside an earlier release."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import monostab_nb as ms

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "377fb6e"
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


def measure() -> dict[str, Any]:
    timed(["x2/(1 + x2)", "x1"], 1)  # imports are not to be timed
    return {
        "maps": [timed(case["formulas"], case["r"], case["parameters"]) for case in STABLE],
        "networks": [timed(network(kind, n), n) for kind, n in NETWORKS],
    }


def measured_in(folder: Path | str) -> dict[str, Any]:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, __file__, "here"], env=environment))


def main() -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "monostab_nb"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        runs = {"now": measured_in(ROOT), RELEASE: measured_in(folder)}
    attracts = np.array([case["attracts"] == "orthant" for case in STABLE])
    print("| version | proved | `is_global` | median seconds | worst seconds | over a second |")
    print("|---|---|---|---|---|---|")
    for name, run in runs.items():
        seconds, proved, is_global = np.array(run["maps"]).T
        counts = f"{proved.sum():.0f} of {len(STABLE)}"
        counts += f" | {is_global[attracts].sum():.0f} of {attracts.sum()}"
        times = f"{median(seconds):.3f} | {max(seconds):.2f} | {sum(seconds > 1)}"
        print(f"| {name} | {counts} | {times} |")
    print(f"\n| network | formulas | seconds | ms a formula | time / {RELEASE} |")
    print("|---|---|---|---|---|")
    pairs = zip(NETWORKS, *(run["networks"] for run in runs.values()), strict=True)
    for (kind, n), (now, *_), (before, *_) in pairs:
        print(f"| {kind} | {n:,} | {now:.2f} | {1000 * now / n:.2f} | {now / before:.2f} |")


if __name__ == "__main__":
    if sys.argv[1:] == ["here"]:
        print(json.dumps(measure()))
    else:
        main()

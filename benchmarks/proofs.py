"""The time to a proof at n ≤ 20, beside the numerical verdict on the same map as a black box."""

import time

import monostab_nb as ms
from benchmarks.family import problem


def ring(gain: str, n: int = 20) -> ms.Map:
    entries = [(f"x{i + 1}", f"x{(i + 1) % n + 1}") for i in range(n)]
    return ms.from_formulas([gain.format(own=own, next=other) for own, other in entries])


CASES = {
    "Example 1, n = 20": (ms.examples.chain(20), 10),
    "Example 3": (ms.examples.flip_flop(0.5), 10),
    "matrix, n = 20, ρ = 1 − 1e-6": (ms.examples.random_linear(20, 1 - 1e-6), 10),
    "power laws, dense, n = 20": (
        ms.from_formulas(problem("sum", "dense", 20, 0.99, 0).formulas()),
        10,
    ),
    "max type, ring, n = 20": (
        ms.from_formulas(problem("max", "ring", 20, 0.99, 0).formulas()),
        10,
    ),
    "saturating ring, n = 20": (ring("0.5*{next}/(1+{next}) + 0.49*tanh({own})"), 10),
    "polynomial ring, n = 20": (ring("0.5*{next} + {own}*{next}"), 9),
    "erasure decoding at 0.429": (ms.from_formulas(["0.429*(1-(1-min(x1,1))^5)^2"]), 1),
}


def timed(T: object, r: float, n: int) -> tuple[float, str]:
    start = time.perf_counter()
    verdict = ms.verify(T, r, n, progress=False).verdict
    return time.perf_counter() - start, verdict


if __name__ == "__main__":
    timed([[0.5]], 1, 1)  # imports are not to be timed
    print("| map | verdict | seconds | as a black box | time / black box |\n|---|---|---|---|---|")
    for name, (T, r) in CASES.items():
        (seconds, verdict), (plain, other) = timed(T, r, T.n), timed(T.__call__, r, T.n)
        print(f"| {name} | {verdict} | {seconds:.3f} | {other} | {seconds / plain:.2f} |")

"""K1, restart, auto and SLSQP on the benchmark family, in one run."""

import time
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

import monostab_nb as ms
from benchmarks.family import SIZES, Problem, family

R, BUDGET, SEEDS = 10.0, 100_000, 50


class Finished(Exception):
    pass


def slsqp(T: Problem) -> tuple[bool, int]:
    """Maximise the margin over S_r, and stop at the first decay point that is evaluated."""
    calls, found = 0, False

    def slack(z: np.ndarray) -> np.ndarray:
        nonlocal calls, found
        s, calls = np.maximum(z[:-1], 0), calls + 1
        margins = s - T(s)
        found = bool((margins > 0).all() and abs(s.sum() - R) < 1e-6 * R)
        if found or calls >= BUDGET:
            raise Finished
        return margins - z[-1]

    last = np.eye(T.n + 1)[-1]
    with suppress(Finished):
        minimize(
            lambda z: -z[-1],
            np.append(np.full(T.n, R / T.n), 0),
            jac=lambda z: -last,
            method="SLSQP",
            bounds=[(0, R)] * T.n + [(None, None)],
            constraints=[
                {"type": "ineq", "fun": slack},
                {"type": "eq", "fun": lambda z: z[:-1].sum() - R},
            ],
            options={"maxiter": 300},
        )
    return found, calls


def solve(method: str, T: Problem) -> tuple[bool, int]:
    """Whether the answer was the right one, and the calls of T that it took."""
    if method == "SLSQP":
        return slsqp(T)
    if method == "K1":
        run = ms.eaves_k1(T, R, T.n, epsilon=1e-3, max_iterations=BUDGET, progress=False)
        return run.status == "found", run.iterations + T.n + 2
    result = ms.find_decay_point(T, R, T.n, method=method, progress=False)
    return result.status == ("found" if T.rho < 1 else "witness"), result.evaluations


def compare() -> None:
    print("| n | method | solved | median calls | worst calls | seconds | time / auto |")
    print("|---|---|---|---|---|---|---|")
    for n in SIZES:
        problems, times = [T for T in family(n, seed=0) if T.rho < 1], {}
        for method in ("auto", "restart", "SLSQP", "K1"):
            start = time.perf_counter()
            outcomes = [solve(method, T) for T in problems]
            times[method] = time.perf_counter() - start
            calls = [count for solved, count in outcomes if solved]
            counts = f"{np.median(calls):,.0f} | {max(calls):,}" if calls else "– | –"
            print(
                f"| {n} | {method} | {len(calls)} of {len(problems)} | {counts} | "
                f"{times[method]:.2f} | {times[method] / times['auto']:,.0f} |"
            )


def many_seeds() -> None:
    print(f"\n| n | right, of {SEEDS} seeds | median calls | highest median of a seed | worst |")
    print("|---|---|---|---|---|")
    for n in SIZES:
        outcomes = np.array([[solve("auto", T) for T in family(n, seed)] for seed in range(SEEDS)])
        right, calls = outcomes[..., 0], outcomes[..., 1]
        print(
            f"| {n} | {right.sum():,} of {right.size:,} | {np.median(calls):g} | "
            f"{np.median(calls, axis=1).max():g} | {calls.max():,} |"
        )


if __name__ == "__main__":
    solve("auto", family(5, seed=0)[0])  # imports are not to be timed
    compare()
    many_seeds()

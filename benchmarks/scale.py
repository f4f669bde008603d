"""Time and memory on a sparse nonlinear network, each size in a fresh process."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import monostab_nb as ms
from benchmarks.family import sparse_network


def measure(n: int) -> tuple[int, float, float]:
    """Calls of T, seconds, and the peak memory of the whole process in MB."""
    T, search = sparse_network(n), ms.find_decay_point
    start = time.perf_counter()
    result = search(T, 10, n, progress=False)
    seconds = time.perf_counter() - start
    assert result.status == "found"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.evaluations, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    print("| nodes | calls | seconds | peak MB | time / first | memory / first |")
    print("|---|---|---|---|---|---|")
    first = None
    for n in (10**5, 3 * 10**5, 10**6):
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            calls, seconds, peak = pool.submit(measure, n).result()
        first = first or (seconds, peak)
        ratios = f"{seconds / first[0]:.1f} | {peak / first[1]:.1f}"
        print(f"| {n:,} | {calls} | {seconds:.2f} | {peak:.0f} | {ratios} |")

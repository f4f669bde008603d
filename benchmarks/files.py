"""Time and memory of load_matrix on large files, beside np.loadtxt, each in its own process."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

N = 2_000
READER = """
import re, sys, time
from contextlib import suppress
import numpy as np
from monostab_nb import load_matrix
start, outcome = time.perf_counter(), "refused"
with suppress(ValueError):
    {call}(sys.argv[1])
    outcome = "read"
seconds = time.perf_counter() - start
print(outcome, seconds, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def measured(call: str, path: Path) -> tuple[str, float, float]:
    """The outcome, the best time of three, and the peak in MB, as Linux reports it."""
    command = [sys.executable, "-c", READER.format(call=call), str(path)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(3)]
    return runs[0][0], min(float(run[1]) for run in runs), int(runs[0][2]) / 1e3


def write_files(folder: Path) -> dict[str, Path]:
    rng, names = np.random.default_rng(0), [f"sector {k}" for k in range(N)]
    A = rng.random((N, N))
    np.savetxt(plain := folder / "plain.txt", A)
    pd.DataFrame(A, names, names).to_csv(named := folder / "named.csv", float_format="%.18e")
    (large := folder / "large.csv").write_text((",".join(["0.25"] * 6_000) + "\n") * 6_000)
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet()
    for _ in range(2_050):
        page.append([1] * 2_050)
    book.save(workbook := folder / "large.xlsx")
    return {
        "2,000 × 2,000, from np.savetxt": plain,
        "the same with a header and row names": named,
        "6,000 × 6,000 CSV": large,
        "2,050 × 2,050 workbook": workbook,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        files = write_files(Path(folder))
        first = measured("np.loadtxt", next(iter(files.values())))
        results = {name: measured("load_matrix", path) for name, path in files.items()}
    print("| file | outcome | seconds | peak MB | time / np.loadtxt |\n|---|---|---|---|---|")
    for name, (outcome, seconds, peak) in {"np.loadtxt on the next": first, **results}.items():
        print(f"| {name} | {outcome} | {seconds:.2f} | {peak:.0f} | {seconds / first[1]:.2f} |")

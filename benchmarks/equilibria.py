"""How many ordinary models `verify_equilibrium` settles, and its time beside a simulation's."""

import time
from dataclasses import dataclass
from statistics import median

import monostab_nb as ms
from benchmarks.models import FAMILIES, LARGE, Model, is_wrong, models

SIMULATION_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Run:
    model: Model
    is_answered: bool
    is_wrong: bool
    seconds: float
    simulation_seconds: float


def timed_verdict(model: Model) -> tuple[float, ms.Report | None]:
    system = model.system()
    start = time.perf_counter()
    try:
        report = ms.verify_equilibrium(system, model.lower, model.upper)
    except ValueError:
        report = None
    return time.perf_counter() - start, report


def timed_simulation(model: Model) -> float:
    """`solve_ivp`, or iteration for a map, until both extreme corners rest or escape."""
    start = time.perf_counter()
    for corner in model.corners():
        model.limit(corner, SIMULATION_TOLERANCE)
    return time.perf_counter() - start


def run(model: Model) -> Run:
    seconds, report = timed_verdict(model)
    return Run(
        model,
        is_answered=report is not None and report.verdict in ("proved", "counterexample"),
        is_wrong=report is not None and is_wrong(model, report),
        seconds=seconds,
        simulation_seconds=timed_simulation(model),
    )


def times(runs: list[Run]) -> str:
    seconds = [r.seconds for r in runs]
    return f"{median(seconds):.3f} | {max(seconds):.2f}"


def print_families(runs: list[Run]) -> None:
    print("| family | models | proved or refuted | wrong | median seconds | worst seconds |")
    print("|---|---|---|---|---|---|")
    groups = {family: [r for r in runs if r.model.family == family] for family in FAMILIES}
    for name, group in (groups | {"all": runs}).items():
        share = sum(r.is_answered for r in group) / len(group)
        wrong = sum(r.is_wrong for r in group)
        print(f"| {name} | {len(group)} | {share:.1%} | {wrong} | {times(group)} |")


def print_sizes(runs: list[Run]) -> None:
    print(
        "| entries | models | median seconds | worst seconds"
        " | median time / simulation | worst time / simulation |\n|---|---|---|---|---|---|"
    )
    groups = {
        "n ≤ 10": [r for r in runs if r.model.n <= 10],
        f"n = {LARGE}": [r for r in runs if r.model.n == LARGE],
    }
    for name, group in groups.items():
        ratios = [r.seconds / r.simulation_seconds for r in group]
        print(
            f"| {name} | {len(group)} | {times(group)} | {median(ratios):.0f} | {max(ratios):.0f} |"
        )


if __name__ == "__main__":
    cases = models()
    run(cases[0])  # imports are not to be timed
    runs = [run(model) for model in cases]
    print_families(runs)
    print()
    print_sizes(runs)

"""The public names, with their arguments. Run it at a release to renew `released_surface.json`."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

import monostab_nb as ms

RELEASED = Path(__file__).with_name("released_surface.json")


def arguments(function):
    """Name, kind and default of each, where a default of None stands for "required"."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(value):
    """The public attributes and methods of a result, without those of its library's base."""
    own = [base for base in type(value).__mro__ if base.__module__.startswith("monostab_nb")]
    names = {name for base in own for name in vars(base)}
    names |= {field.name for field in fields(value)} if is_dataclass(value) else set(vars(value))
    return sorted(name for name in names if not name.startswith("_") or name == "__call__")


def results():
    network = ms.gain_network([[0.5, 0], [0, 0.5]], "max")
    report, run = ms.verify(network, 1), ms.eaves_k1(network, 1, trace=True)
    return {
        "network": network,
        "matrix": ms.parse_matrix("[0.5]"),
        "report": report,
        "proof": report.proof,
        "run": run,
        "trace": run.trace,
        "step": run.trace[0],
        "search": ms.find_decay_point(network, 1),
        "region": ms.attracted_region(report, 1, 1),
        "cycles": ms.cycle_condition(network),
        "V": ms.lyapunov_function(report),
        "path": ms.decay_path(report),
        "explorer": ms.explore(network),
        "workbench": ms.views.workbench(),
    }


def surface():
    found = {
        f"{prefix}{name}": getattr(module, name)
        for prefix, module in [("", ms), ("views.", ms.views), ("examples.", ms.examples)]
        for name in module.__all__
    }
    for kind, value in results().items():
        found |= {f"<{kind}>.{name}": getattr(value, name) for name in members(value)}
    is_ours = {
        name: "monostab_nb" in str(getattr(x, "__module__", "")) for name, x in found.items()
    }
    return {
        name: arguments(x) if is_ours[name] and (inspect.isroutine(x) or inspect.isclass(x)) else []
        for name, x in found.items()
    }


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items()]
    RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n")

"""200 ordinary models from nine families, each with a truth that owes nothing to the package.

A truth is a closed form where there is one. Otherwise the two extreme corners of the box are
followed: each model is monotone in a known order, so they hold all other starts between them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

import monostab_nb as ms

Array = NDArray[np.float64]
Box = tuple[float, float]

SEED, COUNT, LARGE = 2010, 200, 50
SMALL_SIZES = (1, 2, 2, 3, 3, 4, 5, 6, 8, 10)
BOXES = ((0, 10), (0.1, 2), (0.001, 100), (0, 1))
# Boxes that leave out extinction are the usual question about populations.
POPULATION_BOXES = ((0.1, 2), (0.001, 100), (0.1, 10), (0, 10))
# Parameters this close to a bifurcation are drawn again.
MARGIN = 0.03
# No bounded trajectory of these models comes near this size.
ESCAPED = 1e8
MAX_STEPS, MAX_TIME = 100_000, 1e13


@dataclass(frozen=True, eq=False)
class Truth:
    """The equilibrium to which every start in the box tends, or None if there is no such one."""

    equilibrium: Array | None

    @property
    def is_stable(self) -> bool:
        return self.equilibrium is not None


NO = Truth(None)


@dataclass(frozen=True, eq=False)
class Model:
    """A system and a box of starts. `function` is `formulas` written again, in plain NumPy."""

    name: str
    formulas: list[str]
    function: Callable[[Array], Array]
    lower: float
    upper: float
    closed_form: Truth | None = None
    is_equation: bool = True
    # The model is monotone once the entries with these indices are reversed.
    reversed_entries: tuple[int, ...] = ()
    family: str = ""

    @property
    def n(self) -> int:
        return len(self.formulas)

    def system(self) -> ms.Map:
        f = ms.from_formulas(self.formulas)
        return ms.ode(f) if self.is_equation else f

    def bare(self) -> ms.Map | Callable[[Array], Array]:
        """The system as a black box. For a map, `verify_equilibrium` then needs `n`."""
        return ms.ode(self.function, self.n) if self.is_equation else self.function

    def truth(self) -> Truth:
        return self.closed_form or self.simulated_truth()

    def simulated_truth(self) -> Truth:
        ends = [self.limit(corner) for corner in self.corners()]
        if any(end is None for end in ends):
            return NO
        least, greatest = map(self.polished, ends)
        return Truth(least) if is_close(least, greatest) else NO

    def corners(self) -> tuple[Array, Array]:
        """The least and the greatest start, in the model's order."""
        is_reversed = np.isin(np.arange(self.n), self.reversed_entries)
        ends = float(self.lower), float(self.upper)
        return np.where(is_reversed, *ends[::-1]), np.where(is_reversed, *ends)

    def motion(self, x: Array) -> Array:
        """Zero at an equilibrium. Solvers stray just below 0, where powers have no value."""
        value = self.function(np.maximum(x, 0))
        return value if self.is_equation else value - x

    def limit(self, start: Array, tolerance: float = 1e-11) -> Array | None:
        """Where a start comes to rest, or None if it grows without bound."""

        def unrest(t: float, x: Array) -> float:
            return np.abs(self.motion(x)).max() - 10 * tolerance

        def headroom(t: float, x: Array) -> float:
            return ESCAPED - x.max()

        x = start
        if not self.is_equation:
            for _ in range(MAX_STEPS):
                x, before = self.function(x), x
                if x.max() > ESCAPED:
                    return None
                if np.abs(x - before).max() <= 10 * tolerance:
                    return x
            raise RuntimeError(f"{self.name} neither rests nor escapes from {start}")
        if unrest(0, x) <= 0:
            return x
        unrest.terminal = headroom.terminal = True
        options = {"rtol": tolerance, "atol": tolerance / 1000, "events": [unrest, headroom]}
        way = solve_ivp(lambda t, x: self.motion(x), (0, MAX_TIME), x, "LSODA", **options)
        rests, escapes = way.y_events
        if not len(rests) and not len(escapes):
            raise RuntimeError(f"{self.name} neither rests nor escapes from {start}")
        return rests[0] if len(rests) else None

    def polished(self, x: Array) -> Array:
        """Newton's method, by least squares since consensus has a line of equilibria."""
        for _ in range(4):
            slopes = approx_fprime(x, self.motion, 1e-7).reshape(self.n, self.n)
            x = np.maximum(x - np.linalg.lstsq(slopes, self.motion(x), rcond=1e-6)[0], 0)
        return x

    def is_equilibrium(self, x: Array | None) -> bool:
        if x is None or not np.isfinite(x).all():
            return False
        exact = self.polished(x)
        return is_close(x, exact) and bool(np.abs(self.motion(exact)).max() < 1e-9)


def is_close(x: Array, y: Array) -> bool:
    return np.allclose(x, y, rtol=1e-6, atol=1e-6)


def is_wrong(model: Model, report: ms.Report) -> bool:
    """Whether the report claims anything false. `undecided` claims nothing."""
    if report.verdict == "undecided":
        return False
    truth = model.truth()
    if report.is_stable:
        return not (truth.is_stable and locates(report, truth.equilibrium))
    return truth.is_stable or not refutes(report, model)


def locates(report: ms.Report, equilibrium: Array) -> bool:
    if report.equilibrium is None or report.enclosure is None:
        return False
    # An enclosure can be tighter than the truth is accurate.
    (low, high), slack = report.enclosure, 1e-10 * equilibrium + 1e-12
    is_enclosed = (low - slack <= equilibrium).all() and (equilibrium <= high + slack).all()
    return bool(is_enclosed) and is_close(report.equilibrium, equilibrium)


def refutes(report: ms.Report, model: Model) -> bool:
    first, second = report.equilibrium, report.witness
    if second is None:
        return False
    if first is None:
        is_start = model.lower <= second.min() and second.max() <= model.upper
        return bool(is_start) and model.limit(np.array(second)) is None
    are_equilibria = model.is_equilibrium(first) and model.is_equilibrium(second)
    return are_equilibria and not is_close(model.polished(first), model.polished(second))


# What the families share. A maker of models returns None to be asked for another draw.


def drawn(rng: Generator, low: float, high: float, size: int | tuple | None = None) -> Array:
    return np.round(rng.uniform(low, high, size), 2)


def picked(rng: Generator, choices: tuple) -> object:
    return choices[rng.integers(len(choices))]


def is_critical(*ratios: float) -> bool:
    return any(abs(ratio - 1) < MARGIN for ratio in ratios)


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


def line(n: int) -> Array:
    return np.eye(n, k=1) + np.eye(n, k=-1)


def graph(rng: Generator, n: int) -> Array:
    """The adjacency matrix of a connected graph: a random tree with a few more edges."""
    A = np.tril(rng.random((n, n)) < 1 / n, -1).astype(float)
    for i in range(1, n):
        A[i, rng.integers(i)] = 1
    return A + A.T


def variables(n: int) -> list[str]:
    return [f"x{i + 1}" for i in range(n)]


def weighted_sum(weights: Array, terms: Iterable[str]) -> str:
    pairs = zip(weights, terms, strict=True)
    return " + ".join(t if w == 1 else f"{w:g}*{t}" for w, t in pairs if w) or "0"


def products(A: Array) -> list[str]:
    """The entries of A·x."""
    return [weighted_sum(row, variables(A.shape[1])) for row in A]


def competition(rng: Generator, n: int, regime: str) -> Model | None:
    """Lotka and Volterra's two species. A pressure above 1 keeps a species from invading."""
    weak, strong = (0.2, 0.95), (1.05, 2)
    ranges, winner = {
        "coexistence": ((weak, weak), None),
        "first wins": ((weak, strong), [1, 0]),
        "second wins": ((strong, weak), [0, 1]),
        "bistable": ((strong, strong), None),
    }[regime]
    r, K = drawn(rng, 0.3, 2, 2), drawn(rng, 0.8, 1.8, 2)
    a = np.round([rng.uniform(*ends) for ends in ranges] * K / K[::-1], 2)
    box = picked(rng, POPULATION_BOXES)
    if is_critical(*(a * K[::-1] / K)):
        return None
    if box[0] == 0:
        truth = NO  # each axis keeps its own species
    elif regime == "coexistence":
        truth = Truth((K - a * K[::-1]) / (1 - a.prod()))
    else:
        # A bistable pair has one limit if the box lies to one side of the separatrix.
        truth = winner and Truth(K * winner)
    formulas = [f"{r[i]}*x{i + 1}*(1 - (x{i + 1} + {a[i]}*x{2 - i})/{K[i]})" for i in range(len(r))]

    def f(x: Array) -> Array:
        return r * x * (1 - (x + a * x[::-1]) / K)

    return Model(regime, formulas, f, *box, truth, reversed_entries=(1,))


def linear_mutualism(rng: Generator, n: int, radii: Box) -> Model | None:
    n = max(n, 2)
    A = graph(rng, n) * rng.uniform(0.3, 1, (n, n))
    A = np.round(A * rng.uniform(*radii) / spectral_radius(A), 3)
    r, box, radius = drawn(rng, 0.2, 1.5, n), picked(rng, POPULATION_BOXES), spectral_radius(A)
    if is_critical(radius):
        return None
    truth = Truth(np.linalg.solve(np.eye(n) - A, r)) if radius < 1 and box[0] > 0 else NO
    formulas = [f"x{i + 1}*({r[i]} - x{i + 1} + {gain})" for i, gain in enumerate(products(A))]
    name = "bounded" if radius < 1 else "unbounded"
    return Model(name, formulas, lambda x: x * (r - x + A @ x), *box, truth)


def saturating_mutualism(rng: Generator, n: int) -> Model:
    n = max(n, 2)
    A, r, h = graph(rng, n) * drawn(rng, 0.2, 1.5, (n, n)), *drawn(rng, 0.3, 1.5, (2, n))
    formulas = [
        f"x{i + 1}*({r[i]} - x{i + 1} + ({gain})/(1 + {h[i]}*({gain})))"
        for i, gain in enumerate(products(A))
    ]

    def f(x: Array) -> Array:
        return x * (r - x + A @ x / (1 + h * (A @ x)))

    return Model("saturating", formulas, f, *picked(rng, POPULATION_BOXES))


def epidemic(rng: Generator, n: int, reproduction: Box, lower: float) -> Model | None:
    """SIS on a graph. The infection dies out if the reproduction number is below 1."""
    A, recovery = graph(rng, n) if n > 1 else np.ones((1, 1)), drawn(rng, 0.3, 1.2, n)
    radius = spectral_radius(A / recovery[:, None])
    rate = round(rng.uniform(*reproduction) / radius, 3)
    if is_critical(rate * radius):
        return None
    formulas = [
        f"{rate}*(1 - x{i + 1})*({contacts}) - {recovery[i]}*x{i + 1}"
        for i, contacts in enumerate(products(A))
    ]

    def f(x: Array) -> Array:
        return rate * (1 - x) * (A @ x) - recovery * x

    if rate * radius < 1:
        return Model("dying out", formulas, f, lower, 1, Truth(np.zeros(n)))
    return Model("endemic", formulas, f, lower, 1, NO if lower == 0 else None)


def is_near_a_fold(loop: Callable[[Array], Array]) -> bool:
    """Whether a slightly weaker or stronger feedback loop has another number of fixed points."""
    x = np.geomspace(1e-4, 1e3, 20_000)
    counts = {np.diff(gain * loop(x) > x).sum() for gain in (1 - MARGIN, 1, 1 + MARGIN)}
    return len(counts) > 1


def toggle(rng: Generator, n: int, exponents: tuple[float, ...]) -> Model | None:
    """Two genes that repress each other."""
    a = np.round(rng.uniform(1, 5) * rng.uniform(0.7, 1.3, 2), 2)
    h = rng.choice(exponents, 2)
    if a[0] == a[1] or is_near_a_fold(lambda x: a[0] / (1 + (a[1] / (1 + x ** h[1])) ** h[0])):
        return None
    formulas = [f"{a[i]}/(1 + x{2 - i}^{h[i]}) - x{i + 1}" for i in range(len(a))]

    def f(x: Array) -> Array:
        return a / (1 + x[::-1] ** h) - x

    return Model("toggle", formulas, f, *picked(rng, BOXES), reversed_entries=(1,))


def self_activation(rng: Generator, n: int, exponents: tuple[float, ...]) -> Model | None:
    """A gene whose product, after n − 1 linear stages, promotes it."""
    n, h = min(n, 4), picked(rng, exponents)
    leak, a, K = drawn(rng, 0.01, 0.15), drawn(rng, 0.8, 3), drawn(rng, 0.6, 1.6)
    decay, rates = drawn(rng, 0.6, 1.4, n), drawn(rng, 0.6, 1.4, n - 1)

    def production(x: Array) -> Array:
        return leak + a * x**h / (K**h + x**h)

    if is_near_a_fold(lambda x: production(x) * rates.prod() / decay.prod()):
        return None
    sources = [f"{leak} + {a}*x{n}^{h}/({K}^{h} + x{n}^{h})"]
    sources += [f"{rate}*x{i + 1}" for i, rate in enumerate(rates)]
    formulas = [f"{source} - {decay[i]}*x{i + 1}" for i, source in enumerate(sources)]

    def f(x: Array) -> Array:
        return np.append(production(x[-1]), rates * x[:-1]) - decay * x

    return Model("self-activation", formulas, f, *picked(rng, BOXES))


def michaelis_menten(rng: Generator, n: int, loads: Box) -> Model | None:
    """A pathway with a constant supply, which piles up if the slowest enzyme cannot keep pace."""
    V, K = drawn(rng, 1, 3, n), drawn(rng, 0.1, 2, n)
    supply = round(rng.uniform(*loads) * V.min(), 2)
    if is_critical(*(supply / V)):
        return None
    flows = [f"{supply}", *(f"{V[i]}*{x}/({K[i]} + {x})" for i, x in enumerate(variables(n)))]
    formulas = [f"{flows[i]} - {flows[i + 1]}" for i in range(n)]

    def f(x: Array) -> Array:
        return -np.diff(V * x / (K + x), prepend=supply)

    if supply > V.min():
        return Model("overloaded pathway", formulas, f, *picked(rng, BOXES), NO)
    truth = Truth(K * supply / (V - supply))
    return Model("Michaelis–Menten", formulas, f, *picked(rng, BOXES), truth)


def goldbeter_koshland(rng: Generator, n: int) -> Model:
    """The active share of each enzyme activates the next one."""
    on, off, signal = drawn(rng, 0.8, 2.5, n), drawn(rng, 0.4, 1.2, n), drawn(rng, 0.2, 1)
    J, K = drawn(rng, 0.03, 0.6, (2, n))
    drivers = [signal, *variables(n)]
    formulas = [
        f"{on[i]}*{drivers[i]}*(1 - {x})/({J[i]} + 1 - {x}) - {off[i]}*{x}/({K[i]} + {x})"
        for i, x in enumerate(variables(n))
    ]

    def f(x: Array) -> Array:
        return on * np.append(signal, x[:-1]) * (1 - x) / (J + 1 - x) - off * x / (K + x)

    return Model("Goldbeter–Koshland", formulas, f, 0, 1)


def diffusion(rng: Generator, n: int, reaction: str) -> Model | None:
    """Cells on a line. The ends are held at 0, but closed for Nagumo's equation."""
    n = max(n, 2)
    D = round(rng.uniform(0.01, 0.2) * (n + 1) ** 2, 2)
    a, b, box = drawn(rng, 0.5, 3), drawn(rng, 0.15, 0.45), picked(rng, BOXES)
    loss = line(n).sum(axis=1) if reaction == "Nagumo" else np.full(n, 2)
    L = D * (line(n) - np.diag(loss))
    text, local = {
        "heat": ("{a}", lambda x: a),
        "uptake": ("{a} - {x}/({b} + {x})", lambda x: a - x / (b + x)),
        "Fisher": ("{a}*{x}*(1 - {x})", lambda x: a * x * (1 - x)),
        "Nagumo": ("{a}*{x}*(1 - {x})*({x} - {b})", lambda x: a * x * (1 - x) * (x - b)),
    }[reaction]
    truth = None
    if reaction == "heat":
        truth = Truth(np.linalg.solve(-L, np.full(n, a)))
    elif reaction == "Fisher":
        growth = a / np.linalg.eigvalsh(-L)[0]
        if is_critical(growth):
            return None
        truth = Truth(np.zeros(n)) if growth < 1 else None
    elif reaction == "Nagumo":
        box = picked(rng, ((0, 1), (0.1, 2), (0.5, 2)))
        truth = Truth(np.ones(n)) if box[0] > b else NO
    formulas = [
        f"{D}*({neighbours} - {loss[i]:g}*x{i + 1}) + {text.format(a=a, b=b, x=f'x{i + 1}')}"
        for i, neighbours in enumerate(products(line(n)))
    ]
    return Model(reaction, formulas, lambda x: L @ x + local(x), *box, truth)


def consensus(rng: Generator, n: int, has_leader: bool, saturates: bool) -> Model:
    """Agents move towards their neighbours. The first may also follow a fixed leader."""
    n = max(n, 2)
    links = line(n) if n == LARGE or rng.random() < 0.3 else graph(rng, n)
    W, target = links * drawn(rng, 0.5, 1.5, n)[:, None], drawn(rng, 0.2, 5)
    pull = np.zeros(n)
    pull[0] = drawn(rng, 0.3, 1.5) if has_leader else 0
    W = np.column_stack([W, pull])
    text, response = ("tanh", np.tanh) if saturates else ("", np.positive)
    formulas = [
        weighted_sum(W[i], (f"{text}({other} - {x})" for other in [*variables(n), target]))
        for i, x in enumerate(variables(n))
    ]

    def f(x: Array) -> Array:
        return (W * response(np.append(x, target) - x[:, None])).sum(axis=1)

    name = f"{'saturating' if saturates else 'linear'}, {'leader' if has_leader else 'no leader'}"
    truth = Truth(np.full(n, target)) if has_leader else NO
    return Model(name, formulas, f, *picked(rng, BOXES), truth)


def power_control(
    rng: Generator, n: int, radii: Box, has_cap: bool = False, has_minimum: bool = False
) -> Model | None:
    """Each sender takes the power that meets its target against the interference of the others."""
    n = max(n, 2)
    links = graph(rng, n) if n == LARGE else 1 - np.eye(n)
    G = links * rng.uniform(0.1, 1, (n, n))
    G = np.round(G * rng.uniform(*radii) / spectral_radius(G), 3)
    noise, radius = drawn(rng, 0.02, 0.4, n), spectral_radius(G)
    if is_critical(radius):
        return None
    minimum, cap = 0, np.inf
    name = "feasible" if radius < 1 else "infeasible"
    formulas = [f"{interference} + {noise[i]}" for i, interference in enumerate(products(G))]
    truth = Truth(np.linalg.solve(np.eye(n) - G, noise)) if radius < 1 else NO
    if has_minimum:
        minimum, name, truth = drawn(rng, 0.2, 0.8), f"{name}, minimum", None
        formulas = [f"max({minimum}, {formula})" for formula in formulas]
    if has_cap:
        cap, name, truth = drawn(rng, 1, 5), f"{name}, cap", None
        formulas = [f"min({cap}, {formula})" for formula in formulas]

    def T(x: Array) -> Array:
        return np.clip(G @ x + noise, minimum, cap)

    return Model(name, formulas, T, *picked(rng, BOXES), truth, is_equation=False)


def bellman(rng: Generator, n: int, discount: float) -> Model:
    """Value iteration, for the greatest reward or the least cost. It contracts by the discount."""
    actions, successors = rng.integers(2, 4), min(n, 3)
    rewards, P = drawn(rng, 0, 1, (actions, n)), np.zeros((actions, n, n))
    for row in P.reshape(-1, n):
        chances = rng.multinomial(100, rng.dirichlet(np.ones(successors))) / 100
        row[rng.choice(n, successors, replace=False)] = chances
    text, best = picked(rng, (("max", np.max), ("min", np.min)))
    values = [
        [f"{reward[i]} + {discount}*({future})" for i, future in enumerate(products(moves))]
        for reward, moves in zip(rewards, P, strict=True)
    ]
    formulas = [f"{text}({', '.join(options)})" for options in zip(*values, strict=True)]

    def T(x: Array) -> Array:
        return best(rewards + discount * (P @ x), axis=0)

    box = picked(rng, ((0, 1), (0, 10), (0, 100)))
    return Model(f"{text}, discount {discount}", formulas, T, *box, is_equation=False)


WHOLE, FRACTIONAL, BELOW, ABOVE = (1, 2, 2, 3, 4), (1.5, 1.8, 2.5, 2.7), (0.3, 0.95), (1.05, 1.8)

# Each family takes its makers in turn. Its first models, as many as stated, have 50 entries.
FAMILIES = {
    "competition": (
        0,
        [
            partial(competition, regime=regime)
            for regime in ("coexistence", "first wins", "bistable", "second wins")
        ],
    ),
    "mutualism": (
        1,
        [
            partial(linear_mutualism, radii=BELOW),
            partial(linear_mutualism, radii=ABOVE),
            saturating_mutualism,
        ],
    ),
    "epidemics on graphs": (
        2,
        [
            partial(epidemic, reproduction=(1.05, 4), lower=0.01),
            partial(epidemic, reproduction=BELOW, lower=0),
            partial(epidemic, reproduction=(1.05, 4), lower=0),
            partial(epidemic, reproduction=BELOW, lower=0.01),
        ],
    ),
    "gene switches": (
        0,
        [
            partial(maker, exponents=exponents)
            for exponents in (WHOLE, FRACTIONAL)
            for maker in (toggle, self_activation)
        ],
    ),
    "enzyme cascades": (
        2,
        [
            partial(michaelis_menten, loads=BELOW),
            goldbeter_koshland,
            partial(michaelis_menten, loads=BELOW),
            goldbeter_koshland,
            partial(michaelis_menten, loads=ABOVE),
        ],
    ),
    "reaction and diffusion": (
        3,
        [partial(diffusion, reaction=name) for name in ("heat", "Fisher", "Nagumo", "uptake")],
    ),
    "consensus": (
        2,
        [
            partial(consensus, has_leader=has_leader, saturates=saturates)
            for has_leader in (True, False, True)
            for saturates in (False, True)
        ],
    ),
    "power control": (
        1,
        [
            partial(power_control, radii=BELOW, has_cap=True),
            partial(power_control, radii=BELOW),
            partial(power_control, radii=ABOVE),
            partial(power_control, radii=ABOVE, has_cap=True),
            partial(power_control, radii=BELOW, has_minimum=True),
            partial(power_control, radii=(0.5, 1.5), has_cap=True, has_minimum=True),
        ],
    ),
    "Bellman equations": (
        1,
        [partial(bellman, discount=discount) for discount in (0.95, 0.5, 0.8, 0.9, 0.99)],
    ),
}


def models() -> list[Model]:
    """The same 200 models every time, family by family."""
    result = []
    for index, (family, (large, makers)) in enumerate(FAMILIES.items()):
        for k in range(len(range(index, COUNT, len(FAMILIES)))):
            rng, model = np.random.default_rng([SEED, index, k]), None
            n = LARGE if k < large else picked(rng, SMALL_SIZES)
            while model is None:
                model = makers[k % len(makers)](rng, n)
            name = f"{family} {k + 1}: {model.name}, n = {model.n}, {model.lower} to {model.upper}"
            result.append(replace(model, family=family, name=name))
    return result

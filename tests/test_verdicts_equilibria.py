"""Equilibria away from the origin, against linear algebra, root finding and closed forms."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import monostab_nb as ms

CLUB = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
TOGGLE = ms.ode(ms.from_formulas({"u": "156.25/(1 + v^2.5) - u", "v": "15.6/(1 + u) - v"}))


def epidemic(x):
    return -x + 2 / 6.7257 * (1 - x) * (CLUB @ x)


def settled(f, start):
    return solve_ivp(lambda t, x: f(x), (0, 200), start, rtol=1e-11, atol=1e-13).y[:, -1]


def assert_proves(report, exact):
    low, high = report.enclosure
    assert report.verdict == "proved"
    assert report.equilibrium == pytest.approx(exact, rel=1e-7, abs=1e-12)
    assert (low <= report.equilibrium).all() and (report.equilibrium <= high).all()
    assert (low <= np.multiply(exact, 1 + 1e-9)).all()
    assert (np.multiply(exact, 1 - 1e-9) <= high).all()
    assert (high - low).max() <= 1e-6 * max(high.max(), 1e-6)


@settings(max_examples=12)
@given(st.integers(1, 6), st.integers(0, 99), st.sampled_from([0.3, 0.9, 0.999]))
def test_power_control_finds_its_own_box(n, seed, rho):
    F = ms.examples.random_linear(n, rho, seed).matrix
    report = ms.verify_equilibrium(ms.from_function(lambda p: F @ p + 0.5, n))
    assert_proves(report, np.linalg.solve(np.eye(n) - F, np.full(n, 0.5)))
    assert (report.box[1] > report.equilibrium).all() and "box" in str(report)


def test_the_endemic_state():
    report = ms.verify_equilibrium(ms.ode(ms.from_function(epidemic, 34)), 0.01, 1)
    assert_proves(report, settled(epidemic, np.ones(34)))


def test_a_box_with_the_healthy_state_too_holds_two_equilibria():
    report = ms.verify_equilibrium(ms.ode(ms.from_function(epidemic, 34)), 0, 1)
    assert report.verdict == "counterexample" and not report.equilibrium.any()
    assert report.witness == pytest.approx(settled(epidemic, np.ones(34)), rel=1e-6)


def test_a_bare_function_is_numerical():
    report = ms.verify_equilibrium(lambda p: p / 2 + 1, [0, 0], 9)
    assert report.verdict == "numerical" and report.equilibrium == pytest.approx([2, 2])


def test_one_state_of_the_toggle_switch():
    assert_proves(ms.verify_equilibrium(TOGGLE, [100, 0], [160, 0.5]), settled(TOGGLE, [160, 0]))


def test_both_states_of_the_toggle_switch():
    report = ms.verify_equilibrium(TOGGLE, 0, [160, 16])
    found = sorted([report.equilibrium.tolist(), report.witness.tolist()])
    assert report.verdict == "counterexample"
    assert np.allclose(found, [settled(TOGGLE, [0, 16]), settled(TOGGLE, [160, 0])], rtol=1e-6)


@pytest.mark.parametrize(
    ("formulas", "box", "exact"),
    [
        ("max(x/2 + 1, 0.9*x + 0.2)", (0, 10), [2]),
        ("min(x/2 + 0.1, 0.9*x + 0.02)", (0, 10), [0.2]),
        ("max(0.9*x1 + 0.1, 0.9*x2 + 0.1); min(0.8*x1 + 0.2, 0.7*x2 + 0.3)", (0, 5), [1, 1]),
        ("sqrt(x)", (0.1, 9), [1]),
        ("2*x/(1 + x)", (0.1,), [1]),
        ("x/(1 + x)", (0, 5), [0]),
        ("1e-9 + x1/2; 1e9*x1 + x2/3", (0,), [2e-9, 3]),
    ],
)
def test_maps_with_kinks_and_scales(formulas, box, exact):
    assert_proves(ms.verify_equilibrium(ms.from_formulas(formulas), *box), exact)


@pytest.mark.parametrize(
    ("formulas", "box"),
    [
        ("x", (0, 1)),
        ("sqrt(x)", (0, 9)),
        ("x^2", (0, 1)),
        ("x^2", (0.5, 1.5)),
        ("1.1*x + 0.5", (0, 3)),
        ("1.1*x + 0.5", (0,)),
        ("3*x^2/(1 + x^2)", (0.2, 1)),
        ("0.3*x1 + 0.7*x2; 0.5*x1 + 0.5*x2", (0, 1)),
    ],
)
def test_starts_with_different_fates_are_never_stable(formulas, box):
    assert not ms.verify_equilibrium(ms.from_formulas(formulas), *box).is_stable


@settings(max_examples=8)
@given(st.floats(0.1, 0.9), st.floats(0.02, 0.98), st.floats(1.05, 3))
def test_an_allee_effect_is_stable_just_above_its_threshold(allee, lower, upper):
    f = ms.ode(ms.from_formulas("x*(x - a)*(1 - x)", {"a": allee}))
    report = ms.verify_equilibrium(f, lower, upper)
    assert report.is_stable == (lower > allee) or abs(lower - allee) < 1e-3


@pytest.mark.parametrize(
    ("bounds", "words"),
    [((2, 1), "above"), ((-1, 1), "lower"), ((0, [1, 2, 3]), "upper"), ((0, np.inf), "upper")],
)
def test_bad_bounds_are_named(bounds, words):
    with pytest.raises(ValueError, match=words):
        ms.verify_equilibrium(TOGGLE, *bounds)


def test_a_negative_loop_is_monotone_in_no_order():
    with pytest.raises(ValueError, match="monotone"):
        ms.verify_equilibrium(ms.from_formulas("1/(1 + x2); x1"), 0, 2)


def test_tools_for_the_origin_refuse_another_equilibrium():
    with pytest.raises(ValueError, match="origin"):
        ms.input_bound(ms.verify_equilibrium(ms.from_formulas("x/2 + 1")))

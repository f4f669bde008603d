import math

import numpy as np
import pytest
from scipy import sparse, special

import monostab_nb as ms

A = np.array([[0, 0.3, 0.2], [0.5, 0, 0.1], [0.2, 0.2, 0.2]])


def filled(s):
    image = np.zeros_like(s)
    for i in range(3):
        total = s[i]
        total += s[i - 1]
        image[i] = total / 3
    image[1:] *= 0.9
    return image


def in_place(s):
    s /= 2
    return s


FUNCTIONS = [
    lambda s: A @ np.tanh(s),
    lambda s: np.tanh(s) @ A.T,
    lambda s: A.dot(s) / 2 + np.dot(A, s) / 2,
    lambda s: np.matrix(A) @ s,
    *(lambda s, kind=kind: kind(A) @ s for kind in (sparse.csr_array, sparse.coo_matrix)),
    lambda s: sparse.csc_matrix(A).dot(s / (1 + s)),
    lambda s: sparse.csr_matrix(A) * s,
    lambda s: s @ sparse.csr_array(A),
    lambda s: A @ s.reshape(3, 1),
    lambda s: np.roll(s, 1) ** 2 / 9 + s[::-1] / 4,
    lambda s: s.sum() / 9 + np.sum(s) / 99 + s.mean() / 9 + s / 4,
    lambda s: 1 - np.prod(1 - A * np.minimum(s, 1), axis=1),
    lambda s: (A * s).max(axis=1) + np.min(s) / 9,
    lambda s: np.clip(s - 0.1, 0, 2) + np.maximum(0, s.clip(max=0.1)) / 2,
    lambda s: np.minimum(np.concatenate([[0], s[:-1]]), 1),
    lambda s: np.maximum(np.stack([s[1], s[2], s[0] / 2]), s / 2),
    lambda s: [np.sqrt(s[1]) / 2, s[0] ** 2, np.maximum(s[2], s[0]) / 2],
    lambda s: np.tanh(np.array([s[1], s[2], s[0]])),
    lambda s: np.asarray(s) / 3 + np.cumsum(s) / 9,
    lambda s: np.log1p(s) / 9 - np.expm1(-s) / 9 + np.arctan(np.abs(s)) / 9 + special.erf(s) / 9,
    lambda s: special.expit(s) - 0.5 + (1 - 2.0**-s) / 2,
    lambda s: [s[1] ** (1 / 3) / 2, s[0] ** 3 / 2, 0],
    lambda s: np.linalg.norm(s) / 2 * np.ones(3),
    lambda s: np.maximum.reduce(A * s) + np.add.reduce(s) / 9,
    filled,
    in_place,
]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("f", FUNCTIONS)
def test_a_numpy_function_is_read_and_proved(f):
    T = ms.from_function(f, 3)
    for s in np.random.default_rng(1).random((5, 3)) * 3:
        assert T(s) == pytest.approx(np.ravel(np.asarray(f(s.copy()), dtype=float)), abs=1e-14)
    assert ms.verify(T, 1).verdict == "proved"


def stored_as_floats(s):
    image = np.zeros(3)
    image[0] = s[0]
    return image


def added_to_floats(s):
    image = np.zeros(3)
    image += s
    return image


def swallowing(s):
    try:
        return s / 2 if s[0] > 1e9 else s / 3
    except Exception:
        return s / 3


@pytest.mark.parametrize(
    ("f", "advice"),
    [
        *((f, "np.minimum") for f in (lambda s: s / 2 if s[0] > 1 else s, swallowing, np.sign)),
        *((f, "np.minimum") for f in (lambda s: [min(x, 1) for x in s], np.sort)),
        *((f, "np.minimum") for f in (lambda s: np.where(s < 1, s, 1), lambda s: s * (s != 0))),
        (lambda s: s * bool(s[0]), "np.minimum"),
        (lambda s: [math.tanh(x) for x in s], "np.exp for math.exp"),
        *((f, "zeros_like") for f in (stored_as_floats, added_to_floats)),
        (np.sinh, "formulas have no sinh"),
        (lambda s: np.interp(s, [0, 1], [0, 1]), "cannot be read"),
        (lambda s: s / 2 if s.dtype == object else s, "symbols cannot follow"),
        (lambda s: s[:2], r"returned shape \(2,\)"),
        (lambda s: s[3], "is n right"),
    ],
)
def test_what_cannot_be_followed_is_never_guessed(f, advice):
    with pytest.raises(ValueError, match=advice):
        ms.from_function(f, 3)


def test_thirds_are_thirds():
    T = ms.from_function(lambda s: np.full((3, 3), 1 / 3) @ s, 3)
    assert ms.verify(T, 3).verdict == "counterexample"


def test_a_bare_function_stays_numerical_and_is_told_of_this():
    report = ms.verify(lambda s: A @ np.tanh(s), 1, 3)
    assert report.verdict == "numerical" and "from_function" in report.reason

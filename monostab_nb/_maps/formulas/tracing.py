"""Read a NumPy function into formulas, by calling it once on symbols."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np

from ..._support.cards import format_point
from ..._support.checks import checked_names, whole_number
from .. import Map, MapError, origin_fault
from ..formula_map import MOST_FORMULAS
from . import map_of
from .balls import precision
from .symbols import Symbols, Term, Untraceable, as_node, product
from .tree import variable

MOST_NODES_IN_ALL = 1_000_000
SAMPLE_SIZES = (1e-3, 0.03, 0.3, 1.0, 1.0, 3.0, 30.0, 1e3)


def from_function(f: Callable[..., Any], n: int, *, names: Sequence[str] | None = None) -> Map:
    """A map from a NumPy function, read into formulas so that it can be `proved` stable.

    Parameters
    ----------
    f : callable
        It takes a vector with n entries. It may use arithmetic, matrix products, indexing, roll,
        sum, prod, minimum, maximum, clip and the functions of formulas, but not branch on a value.
    n : int
    names : list of str, optional

    Examples
    --------
    >>> from_function(lambda s: np.roll(np.tanh(s), 1) / 2, 2)([0, 9]).round(3)
    array([0.5, 0. ])
    """
    if not callable(f):
        raise TypeError(f"from_function needs a function, not {type(f).__name__}")
    if (n := whole_number(n, "n")) > MOST_FORMULAS:
        raise ValueError(f"from_function takes n up to {MOST_FORMULAS:,}, not {n:,}")
    s = np.array([Term(variable(i)) for i in range(n)], dtype=object).view(Symbols)
    try:
        with precision(), _sparse_products():
            result = np.asarray(f(s), dtype=object)
            rows = [as_node(entry) for entry in result.ravel()]
    except Untraceable as error:
        raise ValueError(f"the function cannot be read into formulas: {error}") from None
    except (TypeError, AttributeError, ValueError, IndexError) as error:
        origin_fault(Map(f, n))  # a function that fails on numbers too has an error of its own
        raise ValueError(
            f"the function cannot be read into formulas ({type(error).__name__}: {error}). Use "
            "NumPy's arithmetic on its argument, or pass it to verify for a numerical verdict"
        ) from error
    if not result.size == n == max(result.shape, default=1):
        raise ValueError(f"the function returned shape {result.shape}, but n = {n} needs ({n},)")
    if sum(row.size for row in rows) > MOST_NODES_IN_ALL:
        raise ValueError(f"the formulas would have over {MOST_NODES_IN_ALL:,} terms in all")
    T = map_of(rows, checked_names(names, n), "a function read into formulas")
    _require_agreement(T, Map(f, n))
    return T


@contextmanager
def _sparse_products() -> Iterator[None]:
    """SciPy hands no product on to another type, so for this one call its own is wrapped."""
    if (sparse := sys.modules.get("scipy.sparse")) is None:
        yield
        return
    base = next(kind for kind in sparse.csr_array.__mro__ if "_matmul_dispatch" in vars(kind))
    usual = base._matmul_dispatch

    def dispatch(A: Any, x: Any) -> Any:
        return product(A, x) if getattr(x, "dtype", None) == np.dtype(object) else usual(A, x)

    with patch.object(base, "_matmul_dispatch", dispatch):
        yield


def _require_agreement(formulas: Map, function: Map) -> None:
    """A function can do things that leave no trace on symbols, such as asking for their type."""
    rng, compared = np.random.default_rng(0), 0
    for s in np.array(SAMPLE_SIZES)[:, None] * rng.random((len(SAMPLE_SIZES), function.n)):
        try:
            with np.errstate(all="ignore"):
                read, true = formulas._signed(s), function._signed(s)
        except (MapError, ArithmeticError):
            continue
        compared += 1
        rounding = 1e-9 * (np.abs(true[np.isfinite(true)]).max(initial=0) + s.max())
        if not (agrees := np.isclose(read, true, rtol=1e-6, atol=rounding)).all():
            i = int(np.argmin(agrees))
            raise ValueError(
                f"the function does something that symbols cannot follow: at s = {format_point(s)} "
                f"entry {i + 1} is {true[i]:.9g}, but {read[i]:.9g} by the formulas read from it"
            )
    if not compared:
        raise ValueError("the function has no value at any of the points where it was compared")

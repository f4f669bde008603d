"""Stand-ins for numbers and arrays, which record what NumPy does to them as formulas."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..matrix import is_sparse
from . import formula_text
from .functions import ALIASES, NAMES
from .parser import call, fault_in, parse, raised
from .tree import ONE, ZERO, Node, apply, negative, number, power

_BRANCH = (
    "it compares or branches on a value. Write np.minimum, np.maximum or np.clip in place of if, "
    "min, max and np.where, and join entries with np.stack, not np.array, before they meet those"
)
_NUMBER = (
    "it turns an entry into a plain number. Write np.exp for math.exp and so on, and collect "
    "results in a list or in np.zeros_like(s), not in an array of floats"
)


class Untraceable(BaseException):
    """Not an Exception, so that no handler in the user's function can swallow it."""


def as_node(value: Any) -> Node:
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    if isinstance(value, Term):
        return value.node
    if not isinstance(value, numbers.Real | np.bool_):
        raise Untraceable(f"it gives {type(value).__name__} where a number belongs")
    if not np.isfinite(float(value)):
        raise Untraceable(f"it computes with {value}")
    constant: Any = int(value) if isinstance(value, bool | np.bool_) else value
    return _constant(constant)


@lru_cache(maxsize=1024, typed=True)
def _constant(value: Any) -> Node:
    """A float means the decimal that it prints as, unless it is the double of a simple fraction."""
    text = formula_text(value, "a number")
    if len(text) > 15 and float(simple := Fraction(float(value)).limit_denominator(1000)) == value:
        text = str(simple)
    node = parse(text, 0, {}, "a number")
    return node if node.op == "num" else number(node.exact)


def _joined(op: str, neutral: Node | None, *args: Node) -> Node:
    """One flat sum, product or extreme, however many calls build it."""
    parts = [x for arg in args for x in (arg.args if arg.op == op and not arg.label else [arg])]
    return ZERO if op == "mul" and ZERO in parts else apply(op, *(x for x in parts if x != neutral))


_add, _multiply = partial(_joined, "add", ZERO), partial(_joined, "mul", ONE)
_least, _greatest = partial(_joined, "min", None), partial(_joined, "max", None)
_OPERATIONS: dict[str, Callable[..., Node]] = {
    **{name: partial(call, ALIASES.get(name, name)) for name in (*NAMES, *ALIASES)},
    **{"add": _add, "multiply": _multiply, "power": raised, "float_power": raised},
    **{"minimum": _least, "fmin": _least, "maximum": _greatest, "fmax": _greatest},
    "subtract": lambda a, b: _add(a, b if b == ZERO else negative(b)),
    "divide": lambda a, b: _multiply(a, power(b, -1)),
    "negative": negative,
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "reciprocal": lambda a: power(a, -1),
    "square": lambda a: power(a, 2),
    "cbrt": lambda a: apply("pow", a, _constant(1 / 3)),
    "exp2": lambda a: raised(number(2), a),
    "hypot": lambda a, b: call("sqrt", _add(power(a, 2), power(b, 2))),
    "expit": lambda a: power(_add(ONE, call("exp", negative(a))), -1),
    "logaddexp": lambda a, b: call("log", _add(call("exp", a), call("exp", b))),
}


def _applied(name: str, *values: Any) -> Term:
    node = _OPERATIONS[name](*map(as_node, values))
    if fault := fault_in(node):
        raise Untraceable(fault)
    return Term(node)


def _ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    """Any of NumPy's elementwise functions, with its reductions, on symbols."""
    name, out = ufunc.__name__, options.pop("out", None)
    if name == "clip":
        result = np.minimum(np.maximum(inputs[0], inputs[1]), inputs[2])
    elif name == "matmul":
        result = product(*inputs)
    elif name in _OPERATIONS:
        each = np.frompyfunc(partial(_applied, name), ufunc.nin, 1, identity=ufunc.identity)
        options.pop("dtype", None)
        result = _wrapped(getattr(each, method)(*map(_plain, inputs), **options))
    elif name.startswith(("less", "greater", "equal", "not_equal", "logical", "sign", "heaviside")):
        raise Untraceable(_BRANCH)
    else:
        raise Untraceable(f"formulas have no {name}; their functions are {', '.join(NAMES)}")
    if out is None:
        return result
    if out[0].dtype != object:
        raise Untraceable(_NUMBER)
    out[0][...] = result
    return out[0]


def product(A: Any, x: Any) -> Any:
    """A @ x. A matrix of numbers times a vector costs only its entries that are not 0."""
    A = A.tocoo().tocsr() if is_sparse(A) else _plain(A)  # which sums repeated entries
    if is_sparse(x):
        return product(x.T, A.T).T
    x = _plain(x)
    if A.ndim != 2 or A.dtype == object or x.shape != A.shape[1:]:
        dense = A.toarray() if is_sparse(A) else A
        return _wrapped(np.matmul(dense.astype(object), x.astype(object)))
    rows, columns = A.nonzero()
    entries = A[rows, columns]
    terms: list[list[Node]] = [[] for _ in range(A.shape[0])]
    for i, j, entry in zip(rows, columns, np.asarray(entries).ravel(), strict=True):
        terms[i].append(_multiply(as_node(entry), as_node(x[j])))
    return _wrapped(np.array([Term(_add(*row)) for row in terms], dtype=object))


def _plain(value: Any) -> Any:
    """Without the types that would send NumPy back here."""
    if not isinstance(value, Term):
        return np.asarray(value)
    box = np.empty((), dtype=object)
    box[()] = value
    return box


def _wrapped(value: Any) -> Any:
    is_traced = isinstance(value, np.ndarray) and value.dtype == object
    return value.view(Symbols) if is_traced else value


def _refusal(reason: str) -> Callable[..., NoReturn]:
    def refuse(*arguments: Any) -> NoReturn:
        raise Untraceable(reason)

    return refuse


class Term(NDArrayOperatorsMixin):
    """One entry."""

    __array_ufunc__ = _ufunc
    __bool__ = _refusal(_BRANCH)
    __float__ = __int__ = __index__ = __round__ = _refusal(_NUMBER)

    def __init__(self, node: Node) -> None:
        self.node = node

    def __getattr__(self, name: str) -> Any:
        # On a plain array of objects, np.tanh calls each entry's tanh.
        if name not in _OPERATIONS:
            raise AttributeError(f"an entry has no {name}")
        return partial(_applied, name, self)


# Like a number, an entry is replaced by += and never changed.
for _name in ("add", "sub", "mul", "truediv", "pow"):
    setattr(Term, f"__i{_name}__", getattr(Term, f"__{_name}__"))


class Symbols(np.ndarray):
    """An array of entries, which stays one through np.roll, np.concatenate and the like."""

    __array_ufunc__ = _ufunc

    def __array_function__(self, function: Any, *call: Any) -> Any:
        return _wrapped(super().__array_function__(function, *call))

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        if np.dtype(dtype) not in (np.dtype(float), np.dtype(object)):
            raise Untraceable(_NUMBER)
        return self.copy()

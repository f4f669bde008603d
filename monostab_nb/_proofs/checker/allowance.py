"""A limit on the work with series, which the size of a certificate does not foretell."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

_left: ContextVar[float] = ContextVar("products of terms", default=inf)


@contextmanager
def allowance(products: int) -> Iterator[None]:
    token = _left.set(products)
    try:
        yield
    finally:
        _left.reset(token)


def spend(products: int) -> None:
    _left.set(left := _left.get() - products)
    if left < 0:
        raise ValueError(
            "its certificate asks for more work than the limits in docs/format.md allow"
        )

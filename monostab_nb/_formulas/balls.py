"""The value of a formula in ball arithmetic: a ball sure to hold it, or NaN."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce

from flint import arb, ctx

from .tree import Node

BITS = 192

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a worker must not inherit the lock from another thread
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def precision(bits: int = BITS) -> Iterator[None]:
    """All use of Arb goes inside this. Its precision is global, so threads must take turns."""
    with _lock, ctx.workprec(bits):
        yield


def ball(node: Node, point: Sequence[arb] = ()) -> arb:
    op = node.op
    if op == "var":
        return point[node.label]
    if node.exact is not None:
        return arb(node.exact)
    if op == "pi":
        return arb.pi()
    values = [ball(arg, point) for arg in node.args]
    if op == "add":
        return sum(values[1:], values[0])
    if op == "mul":
        return math.prod(values[1:], start=values[0])
    if op in ("min", "max"):
        if not all(value.is_finite() for value in values):
            return arb("nan")
        return reduce(arb.min if op == "min" else arb.max, values)
    if op != "pow":
        return getattr(values[0], op)() if values[0].is_finite() else arb("nan")
    base, exponent = values
    if base.is_finite() and base.contains(0) and exponent > 0:
        # Arb declines a power of a ball around 0, though its size is plain.
        return arb(0, (base.abs_upper() ** exponent).upper())
    return base**exponent

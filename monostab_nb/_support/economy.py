"""Two ways to save time that recur: quick tests of short vectors, and budgets for long ones."""

import numpy as np
from numpy.typing import NDArray


def every(mask: NDArray[np.bool_]) -> bool:
    """mask.all(). Searching the bytes is several times quicker on the short vectors of a loop."""
    return 0 not in mask.tobytes()


def some(mask: NDArray[np.bool_]) -> bool:
    """mask.any(), in the same way."""
    return 1 in mask.tobytes()


def affordable(n: int, *, entries: float, most: float, least: int = 1) -> int:
    """How many calls of T a side check gets, or how many points it keeps.

    A call costs about n, so a fixed number of `entries` bounds the time spent on a large map.
    """
    return int(max(least, min(entries // n, most)))

"""Quick tests of the short boolean vectors of a loop, by searching their bytes."""

import numpy as np
from numpy.typing import NDArray


def every(mask: NDArray[np.bool_]) -> bool:
    """mask.all(), several times quicker."""
    return 0 not in mask.tobytes()


def some(mask: NDArray[np.bool_]) -> bool:
    """mask.any(), several times quicker."""
    return 1 in mask.tobytes()

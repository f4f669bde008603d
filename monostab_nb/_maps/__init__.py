"""The one place where a callable or a matrix becomes a map, and where its values are checked."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._support.cards import format_point
from .._support.checks import Vector, frozen, orthant_point, real_array, whole_number

# A difference such as exp(x) - 1 - x may land this far below its true value of nearly zero.
NEGATIVE_BY_ROUNDING = 1e-15

_DOUBLE = np.dtype(float)


class MapError(ValueError):
    """T is not a monotone map of the nonnegative orthant with T(0) = 0."""


class NegativeValueError(MapError):
    """T left the orthant."""


class Map:
    """A map T of the nonnegative orthant. Call it on a point: ``T([1, 2])``.

    Attributes
    ----------
    n : int
        The number of entries of a point.
    names : tuple of str or None
        What the entries stand for.
    matrix : ndarray, sparse array or None
        The matrix of a linear map.
    title : str
        A few words that describe the map.
    """

    _matrix: Any = None
    _entry_error = 0.0
    # Whether the function also takes a stack of points, one a row.
    _takes_stacks = False
    # For one of the paper's examples: its name and arguments, which the explorer's sliders vary.
    _recipe: tuple[str, dict[str, Any]] | None = None

    def __init__(
        self,
        function: Callable[[Vector], Any],
        n: int,
        *,
        names: Sequence[str] | None = None,
        title: str = "a Python function",
    ) -> None:
        self._function = function
        self.n = n
        self.names = None if names is None else tuple(map(str, names))
        self.title = title

    @property
    def matrix(self) -> Any:
        # A report speaks of this matrix, so no caller may get at the original.
        return None if self._matrix is None else _read_only(self._matrix)

    def __call__(self, s: Any) -> Vector:
        with np.errstate(all="ignore"):
            return self._at(orthant_point(s, "s", self.n))

    def __repr__(self) -> str:
        return f"<map with n = {self.n}: {self.title}>"

    def _at(self, s: Vector) -> Vector:
        """T(s), checked, for a point known to be valid. Callers silence NumPy's warnings."""
        value = self._function(s.copy())
        if type(value) is np.ndarray and value.dtype is _DOUBLE and value.shape == s.shape:
            value = value.copy()  # the function may reuse its buffer
        else:
            value = self._as_vector(value)
        # Searching the bytes is several times quicker than .all() on a short vector.
        return self._nonnegative(s, value) if 0 in (value >= 0).tobytes() else value

    def _at_each(self, points: Vector) -> Vector:
        """T at every row of an (m, n) array."""
        with np.errstate(all="ignore"):
            if self._takes_stacks:
                values = np.array(self._function(points.copy()), dtype=float)
                if (values >= 0).all():
                    return values
            return np.array([self._at(s) for s in points]).reshape(points.shape)

    def _as_vector(self, value: Any) -> Vector:
        if value is None:
            raise TypeError("T returned None; it must return the vector T(s)")
        vector = real_array(value, "the result of T")
        is_row_or_column = vector.size == self.n == max(vector.shape, default=1)
        if not is_row_or_column:
            raise MapError(
                f"T returned shape {vector.shape}, but n = {self.n} needs shape ({self.n},)"
            )
        return vector.reshape(self.n)

    def _nonnegative(self, s: Vector, value: Vector) -> Vector:
        valid = value >= -NEGATIVE_BY_ROUNDING
        if valid.all():
            return np.maximum(value, 0.0)
        i = int(np.argmin(valid))
        fault = "NaN" if np.isnan(value[i]) else f"negative ({value[i]:.4g})"
        raise (MapError if fault == "NaN" else NegativeValueError)(
            f"entry {i + 1} of T(s) is {fault} at s = {format_point(s)}; "
            "T must map the nonnegative orthant into itself"
        )


class MatrixMap(Map):
    """The linear map s ↦ A·s of a square nonnegative matrix. Sparse matrices stay sparse."""

    _takes_stacks = True

    def __init__(
        self, matrix: Any, *, names: Sequence[str] | None = None, title: str | None = None
    ) -> None:
        if hasattr(matrix, "columns") and hasattr(matrix, "index"):
            matrix, frame_names = _unpack_frame(matrix)
            names = names or frame_names
        self._matrix = _checked_matrix(matrix, names)
        self._entry_error = _entry_error(matrix)
        n = self._matrix.shape[0]
        super().__init__(self._multiply, n, names=names, title=title or f"a {n} × {n} matrix")

    def _multiply(self, s: Vector) -> Vector:
        return self._matrix @ s if s.ndim == 1 else (self._matrix @ s.T).T


def _entry_error(matrix: Any) -> float:
    """How far an entry may be from the decimal that was meant, relative to its size."""
    if isinstance(matrix, list | tuple):
        return max(map(_entry_error, matrix))
    dtype: Any = getattr(matrix, "dtype", _DOUBLE)
    is_short = dtype.kind == "f" and dtype.itemsize < _DOUBLE.itemsize
    return float(np.finfo(dtype).eps) if is_short else 0.0


def _read_only(matrix: Any) -> Any:
    """A new object over the same numbers, through which they cannot be changed."""
    if not is_sparse(matrix):
        view = matrix.view()
        view.flags.writeable = False
        return view
    shell = copy.copy(matrix)
    for part in ("data", "indices", "indptr"):
        setattr(shell, part, _read_only(getattr(matrix, part)))
    return shell


def is_sparse(value: Any) -> bool:
    # Whoever holds a sparse matrix has imported SciPy already; the others need not wait for it.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)


def _unpack_frame(frame: Any) -> tuple[Any, list[str] | None]:
    """The values of a data frame, with the columns in the order of the rows, and its names."""
    rows, columns = [str(row) for row in frame.index], [str(column) for column in frame.columns]
    values = frame.to_numpy()
    if len(set(rows)) == len(rows) and sorted(rows) == sorted(columns):
        position = {name: j for j, name in enumerate(columns)}
        values = values[:, [position[name] for name in rows]]
    plain = [str(i) for i in range(len(rows))]
    return values, next((names for names in (rows, columns) if names != plain), None)


def _checked_matrix(matrix: Any, names: Sequence[str] | None) -> Any:
    sparse = is_sparse(matrix)
    if not sparse:
        matrix = frozen(real_array(matrix, "the matrix"))
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"the matrix must be square and not empty; its shape is {matrix.shape}")
    if sparse:
        if matrix.dtype.kind == "c":
            raise TypeError("the matrix must hold real numbers, not complex ones")
        matrix = sys.modules["scipy.sparse"].csr_array(matrix.astype(float), copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    entries = matrix.data if sparse else matrix.ravel()
    valid = np.isfinite(entries) & (entries >= 0)
    if valid.all():
        return matrix
    k = int(np.argmin(valid))
    i, j = (index[k] for index in matrix.tocoo().coords) if sparse else divmod(k, len(matrix))
    fault = "negative" if entries[k] < 0 else "NaN" if np.isnan(entries[k]) else "infinite"
    named = f" ({names[i]}, {names[j]})" if names else ""
    raise ValueError(
        f"the matrix entry in row {i + 1}, column {j + 1}{named} is {fault}: {entries[k]:g}; "
        "every entry must be finite and nonnegative"
    )


def as_map(T: Any, n: Any = None) -> Map:
    """T as a map with T(0) = 0. A bare callable needs n, and is called once."""
    n = None if n is None else whole_number(n, "n")
    if isinstance(T, Map):
        result = T
    elif callable(T):
        if n is None:
            raise TypeError("n, the number of entries of a point, is needed when T is a function")
        result = Map(T, n)
        require_fixed_origin(result)
    elif isinstance(T, str) or (isinstance(T, list | tuple) and T and isinstance(T[0], str)):
        raise TypeError("T is text; pass formulas to from_formulas and a file name to load_matrix")
    elif isinstance(T, list | tuple) or hasattr(T, "shape"):
        result = MatrixMap(T)
    else:
        raise TypeError(f"T must be a function, a square matrix or a map, not {type(T).__name__}")
    if n is not None and n != result.n:
        raise ValueError(f"n = {n} was given, but the map has n = {result.n}")
    return result


def map_and_point(T: Any, point: Any, name: str) -> tuple[Map, Vector]:
    """T as a map, and a point of its orthant. A bare callable takes its n from the point."""
    s = orthant_point(point, name)
    T = as_map(T, s.size if is_bare_callable(T) else None)
    return T, orthant_point(s, name, T.n)


def is_bare_callable(T: Any) -> bool:
    return callable(T) and not isinstance(T, Map)


def require_fixed_origin(T: Map) -> None:
    try:
        image = T(np.zeros(T.n))
    except MapError:
        raise
    except (IndexError, ValueError) as error:
        raise MapError(
            f"T failed at the origin with n = {T.n} entries ({type(error).__name__}: {error}); "
            "is n right?"
        ) from error
    if image.any():
        i = int(np.argmax(image > 0))
        raise MapError(f"T(0) must be 0, but entry {i + 1} of T(0) is {image[i]:.4g}")

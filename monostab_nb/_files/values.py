"""The numbers in a block of a table, once its decimal mark is settled."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.checks import Vector
from .cells import UNSAVED, Kind, address, number_in
from .options import Options
from .table import Block, Table
from .text import LITERAL

TWO_WAYS = ', which can be read in two ways; give decimal="." or decimal=","'
NEGATIVE = "which is negative; only the diagonal may be, for the rates of an equation"


def unsaved(i: int, j: int) -> ValueError:
    return ValueError(
        f"{address(i, j)} holds a formula with no saved value; open the workbook in a "
        "spreadsheet program, let it calculate, and save it"
    )


def numbers_in(
    table: Table,
    block: Block,
    separator: str | None,
    options: Options,
    is_diagonal: Any,
    origin: Callable[[int, int], tuple[int, int]] = lambda i, j: (i, j),
) -> Vector:
    """Row after row. `origin` gives the place in the file of a cell of this table."""

    def place(k: Any) -> tuple[int, int]:
        i, j = divmod(int(k), len(block.columns))
        return block.rows[i], block.columns[j]

    def cell(k: Any) -> Any:
        return table[place(k)]

    def fault(k: Any, problem: str) -> ValueError:
        i, j = origin(*place(k))
        if cell(k) == UNSAVED:
            return unsaved(i, j)
        found = "is empty" if cell(k) == "" else f"holds {str(cell(k))[:40]!r}"
        return ValueError(f"row {i + 1}, column {j + 1} ({address(i, j)}) {found}{problem}")

    marks = options.decimal or ("." if separator == LITERAL else ",." if separator == ";" else ".,")
    readings = {mark: table.values_in(block, mark).ravel() for mark in marks}
    if options.empty is not None:
        is_empty = table.kinds_in(block.rows, block.columns).ravel() == Kind.EMPTY
        block.notes += [f"took empty cells for {options.empty:g}"] * bool(is_empty.any())
        for values in readings.values():
            values[is_empty] = options.empty
    mark = min(readings, key=lambda mark: np.isnan(readings[mark]).sum())
    values = readings.pop(mark)
    for k in np.flatnonzero(~np.isfinite(values)):
        values[k] = number_in(cell(k), mark)  # a long row was read with its own mark alone
        if cell(k) == "":
            raise fault(k, "; if empty cells mean zero, give empty=0")
        if not np.isfinite(values[k]):
            raise fault(k, f", which is not a finite number with the decimal mark {mark!r}")
    if (is_bad := (values < 0) & ~is_diagonal).any():
        raise fault(is_bad.argmax(), f", {NEGATIVE}")

    for other in readings.values():
        if np.isfinite(other).all() and len(twofold := np.flatnonzero(other != values)):
            largest_whole = np.delete(abs(values), twofold).max(initial=-1)
            for k in twofold:
                if _is_doubtful(cell(k), mark, separator, largest_whole):
                    raise fault(k, TWO_WAYS)
            block.notes.append(f"took {cell(twofold[0])} for {values[twofold[0]]:g}, not thousands")
    if mark == "," and (values % 1).any():
        block.notes.append("decimal commas")
    return values


def _is_doubtful(cell: str, mark: str, separator: str | None, largest_whole: float) -> bool:
    """For a cell such as 1.250, where no other says whether the mark groups thousands."""
    if mark not in cell:
        return True
    if cell.endswith("0"):  # whoever keeps that zero in a decimal writes 3.000, not 3
        return largest_whole >= 0
    # Whoever groups by points needs the comma for decimals, and seldom separates by it.
    return separator != "," and largest_whole > 0

"""The numbers of a table, whether it came from text or from a workbook."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from .._support.checks import Vector
from .blocks import block_in, only_block
from .cells import UNSAVED, Kind, address, number_in, ranges_of
from .names import add_names
from .table import Block, Table

# What a lone mark before three digits, as in 1.234, means between such separators.
_USUAL_DECIMAL = {";": ",", ",": ".", "\t": ".", " ": ".", "|": ".", None: "."}


def read_table(
    rows: list[Any], cells: str | None, decimal: str | None, separator: str | None
) -> tuple[Vector, Block]:
    table = Table(rows)
    try:
        block = only_block(table) if cells is None else _named_block(table, cells)
    except ValueError:
        # Formulas with no value spoil the shape, and are then the cause to name.
        for i, j in np.argwhere(table.kinds == Kind.MISSING) if cells is None else ():
            if table[i, j] == UNSAVED:
                raise _unsaved(i, j) from None
        raise
    return _values(table, block, decimal, separator), block


def _unsaved(i: int, j: int) -> ValueError:
    return ValueError(
        f"{address(i, j)} holds a formula with no saved value; open the workbook in a "
        "spreadsheet program, let it calculate, and save it"
    )


def _named_block(table: Table, cells: Any) -> Block:
    rows, columns = map(list, ranges_of(cells))
    (top, left), (height, width) = (rows[0], columns[0]), table.kinds.shape
    if rows[-1] >= height or columns[-1] >= width:
        end = address(height - 1, width - 1) if width else "A1"
        raise ValueError(f'cells="{cells}" does not lie in the table, which ends at {end}')
    kinds = table.kinds_in(rows, columns)
    if (
        len(rows) > 1
        and len(columns) > 1
        and (kinds[0, 0] == Kind.EMPTY or (kinds[0] <= Kind.TEXT).all())
    ):
        return block_in(table, rows, columns)  # the range takes in the names
    block = Block(np.compress(kinds.any(axis=1), rows).tolist() or rows, columns)
    if len(block.rows) != len(columns):
        block.rows = rows
    table.require_square(block)
    header = top - 1 if top and (table.kinds[top - 1, columns] == Kind.TEXT).all() else None
    label = left - 1 if left and (table.kinds[block.rows, left - 1] == Kind.TEXT).all() else None
    with suppress(ValueError):  # names that do not match: the range says to read on regardless
        add_names(table, block, header, label)
    return block


def _values(table: Table, block: Block, decimal: str | None, separator: str | None) -> Vector:
    def place(k: Any) -> tuple[int, int]:
        i, j = divmod(int(k), len(block.columns))
        return block.rows[i], block.columns[j]

    def fault(k: Any, problem: str) -> ValueError:
        i, j = place(k)
        found = "is empty" if table[i, j] == "" else f"holds {str(table[i, j])[:40]!r}"
        return ValueError(f"row {i + 1}, column {j + 1} ({address(i, j)}) {found}{problem}")

    readings = {mark: table.values_in(block, mark).ravel() for mark in decimal or ".,"}
    usual = _USUAL_DECIMAL[separator]
    mark = min(readings, key=lambda mark: (np.isnan(readings[mark]).sum(), mark != usual))
    values = readings[mark]
    bad = np.flatnonzero(~np.isfinite(values))
    for k in bad:
        values[k] = number_in(table[place(k)], mark)  # a long row was read with its own mark
        if np.isfinite(values[k]):
            continue
        if table[place(k)] == UNSAVED:
            raise _unsaved(*place(k))
        if k == 0 and len(bad) == 1 and len(block.rows) > 2 and table.kinds[place(0)] <= Kind.TEXT:
            inner = Block(block.rows[1:], block.columns[1:]).cells
            raise fault(0, f'; if its row and column hold names, give cells="{inner}"')
        if table[place(k)] == "":
            raise fault(k, "; write 0 or a dash for zero")
        raise fault(k, f", which is not a finite number with the decimal mark {mark!r}")
    if all(np.isfinite(other).all() for other in readings.values()):
        for k in np.flatnonzero(readings.get(".", values) != readings.get(",", values)):
            if mark not in table[place(k)]:
                raise fault(k, ', which can be read in two ways; give decimal="." or decimal=","')
    if (values < 0).any():
        raise fault((values < 0).argmax(), ", which is negative")
    if mark == "," and (values != table.values_in(block, ".").ravel()).any():
        block.notes.append("decimal commas")
    return values.reshape(len(block.rows), -1)

"""What may border the numbers of a matrix: totals, an index, and names."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._support.checks import Vector
from .cells import is_code, name_in
from .table import Block, Table

_TOTAL_WORDS = (
    r"totals?|totale|totaal|totales|sums?|summe|(ins)?gesamt|suma|soma|somme|σ|合計|合计|итого"
)
TOTAL = re.compile(rf"((grand|row|col|column)[ _.]?)?({_TOTAL_WORDS}|all)[:.]?", re.IGNORECASE)
MENTIONS_TOTAL = re.compile(rf"\b({_TOTAL_WORDS})\b", re.IGNORECASE)
_INDEX_TITLE = re.compile(
    r"|id|index|code|node|name|row|sector|from|to|unnamed: 0|#", re.IGNORECASE
)


def drop_totals(table: Table, block: Block, header: int | None, label: int | None) -> None:
    values = table.rough_values(block)
    for axis, lines, what in ((0, block.rows, "row"), (1, block.columns, "column")):
        other = block.columns if axis == 0 else block.rows
        for end in (-1, 0):
            if len(lines) < 2:
                break
            i, j = (lines[end], label) if axis == 0 else (header, lines[end])
            name = "" if i is None or j is None else name_in(table[i, j])
            suspect = MENTIONS_TOTAL.search(name) or (end and len(lines) == len(other) + 1)
            if TOTAL.fullmatch(name) or (suspect and _is_sum(values, axis, end)):
                values = np.delete(values, end, axis)
                block.notes.append(f"left out the totals in {what} {lines.pop(end) + 1}")
            elif end and MENTIONS_TOTAL.search(name) and len(lines) == len(other):
                raise ValueError(
                    f"{what} {lines[end] + 1} is called {name!r} but is not the sum of the "
                    "others; say with cells whether it belongs to the matrix"
                )


def drop_index(table: Table, block: Block, header: int | None, label: int | None) -> None:
    """One row or column too many is an index if it counts up, as pandas and R write it."""
    extra = len(block.rows) - len(block.columns)
    if abs(extra) != 1 or min(len(block.rows), len(block.columns)) < 2:
        return
    values = table.rough_values(block)
    line, rest = (values[0], values[1:]) if extra > 0 else (values[:, 0], values[:, 1:])
    start = line[0] if (np.diff(line) == 1).all() else None
    counts = start == 0 or (start == 1 and (rest % 1 > 0).any())
    if extra < 0 and header is not None and table.kinds[header, block.columns[1:]].all():
        title = str(table[header, block.columns[0]])
        counts = (
            _INDEX_TITLE.fullmatch(title) and len(set(line)) == len(line) and not (line % 1).any()
        )
    if counts:
        lines, what = (block.rows, "row") if extra > 0 else (block.columns, "column")
        block.notes.append(f"took {what} {lines.pop(0) + 1} for an index")


def refuse_lookalikes(table: Table, block: Block) -> None:
    """A square block can still hide a border of totals or of codes."""
    values, n = table.rough_values(block), len(block.rows)
    inner = None
    if n > 2 and _is_sum(values, 0, -1, exact=True) and _is_sum(values, 1, -1, exact=True):
        what, inner = "last row and column look like totals", slice(None, -1)
    elif n > 2 and (values[0] == range(n)).all() and (values[:, 0] == range(n)).all():
        what, inner = "first row and column look like an index", slice(1, None)
    if inner and (inner.start is None or (values % 1).any()):
        choice = Block(block.rows[inner], block.columns[inner]).cells
        raise ValueError(f'the {what}; choose cells="{choice}" or cells="{block.cells}"')


def refuse_blank_entries(
    table: Table,
    block: Block,
    rows: list[int],
    columns: list[int],
    header: int | None,
    label: int | None,
) -> None:
    """An entry that is named on both sides but has no numbers must not just drop out."""
    if header is None or label is None:
        return
    spare = {str(table[i, label]): i for i in set(rows) - set(block.rows) if i > header}
    for j in set(columns) - {label, *block.columns}:
        name = str(table[header, j])
        if name and name in spare and not (TOTAL.fullmatch(name) or MENTIONS_TOTAL.search(name)):
            raise ValueError(f"row {spare[name] + 1}, column {j + 1} ({name}) holds no number")


def add_names(table: Table, block: Block, header: int | None, label: int | None) -> None:
    side = [] if label is None else [name_in(table[i, label]) for i in block.rows]
    top = [] if header is None else [name_in(table[header, j]) for j in block.columns]
    side, top = (names if all(names) else [] for names in (side, top))
    keys, top_keys = [_key(name) for name in side], [_key(name) for name in top]
    if keys != top_keys and len(set(keys)) == len(keys) and sorted(keys) == sorted(top_keys):
        block.columns = [block.columns[top_keys.index(key)] for key in keys]
        block.notes.append("put the columns in the order of the rows")
    elif any(
        a != b and a in top_keys and not a.isdigit() for a, b in zip(keys, top_keys, strict=False)
    ):
        raise ValueError(
            "the row and column names overlap but do not match; to read the numbers as they "
            f'stand, give cells="{block.cells}"'
        )
    block.names = (top if top and all(key.isdigit() for key in keys) else side) or None


def same_names(side: list[Any], top: list[Any]) -> bool:
    a, b = ([c for c in cells if not MENTIONS_TOTAL.search(str(c))] for cells in (side, top))
    keys = sorted(_key(name_in(cell)) for cell in a)
    same = keys == sorted(_key(name_in(cell)) for cell in b)
    return same and len(set(keys)) == len(keys) > 0 and all(map(is_code, a + b))


def _key(name: str) -> str:
    """A name without the changes that R makes to column names: "1 a" becomes "X1.a"."""
    return re.sub(r"^x(?=\d)|[\W_]", "", name.casefold()) or name


def _is_sum(values: Vector, axis: int, end: int, *, exact: bool = False) -> bool:
    """Whether one end line sums the others, up to the rounding of a published table."""
    line, rest = (values[:, end] if axis else values[end]), np.delete(values, end, axis)
    known = ~np.isnan(line)
    if rest.shape[axis] < 2 or not line[known].any():
        return False
    return bool(
        np.allclose(rest.sum(axis)[known], line[known], rtol=1e-3 if exact else 1e-2, atol=0)
    )

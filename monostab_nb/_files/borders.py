"""What may border the numbers of a matrix: totals, an index, and a row of units."""

import re

import numpy as np

from .._support.checks import Vector
from .cells import Kind, address, is_code, name_in
from .names import MENTIONS_TOTAL, TOTAL, UNIT_TITLE, keys_of
from .table import Block, Table

_INDEX_TITLE = re.compile(
    r"|id|index|code|node|name|row|sector|from|to|unnamed: 0|#", re.IGNORECASE
)


def without_units(table: Table, body: list[int], used: list[int], has_header: bool) -> list[int]:
    """A row of units may be all dashes, like a row of zeros. But it names no entry."""
    for i in body[: min(2, len(body) - 1)]:
        name, *cells = (str(table[i, j]) for j in used)
        has_names = table.kinds[body[-1], used[0]] > Kind.EMPTY and any(cells)
        is_unnamed = UNIT_TITLE.fullmatch(name) or (not name and has_names)
        is_spare = has_header and name.startswith("-") and len(body) == len(used) + 1
        if (is_unnamed or is_spare) and not re.search(r"(?<!\w)\d", " ".join([name, *cells])):
            return [k for k in body if k != i]
    return body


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
    if extra > 0 and not counts and _are_codes(table, block, line, rest):
        block.notes.append(f"took row {block.rows[0] + 1} for names")
        block.names = [name_in(table[block.rows[0], j]) for j in block.columns]
        block.rows.pop(0)
    elif counts:
        lines, what = (block.rows, "row") if extra > 0 else (block.columns, "column")
        block.notes.append(f"took {what} {lines.pop(0) + 1} for an index")


def _are_codes(table: Table, block: Block, first: Vector, rest: Vector) -> bool:
    """Whether the first row is written unlike the others, as codes or ages are."""
    cells = [table[block.rows[0], j] for j in block.columns]
    if not all(map(is_code, cells)) or len(set(first)) < len(first):
        return False
    if any(re.match(r"0\d", str(cell)) for cell in cells):
        return True
    steps, others_rise = np.diff(first), (np.diff(rest) > 0).all(axis=1).any()
    is_even = len(first) > 2 and first[0] == 0 and (steps == steps[0]).all()
    is_alone = len(first) > 2 and not others_rise
    return bool((steps > 0).all() and (is_even or is_alone or (rest % 1 > 0).any()))


def likely_blocks(table: Table, block: Block, header: int | None, label: int | None) -> list[Block]:
    """What the matrix may be, if the block is not square. No choice leaves out a named entry."""
    rows, columns = block.rows, block.columns
    if label is None:
        is_one_too_tall = header is None and len(rows) == len(columns) + 1
        return [Block(rows[1:], columns), Block(rows[:-1], columns)] * is_one_too_tall
    if header is None or len(rows) == len(columns):
        return []
    # A table of accounts has totals straight after the names that both sides share.
    side, top = [table[i, label] for i in rows], [table[header, j] for j in columns]
    pairs = list(zip(keys_of(side), keys_of(top), strict=False))
    shared = next((k for k, (a, b) in enumerate(pairs) if a != b), len(pairs))
    beyond = side[shared : shared + 1] + top[shared : shared + 1]
    is_closed = shared > 1 and any(MENTIONS_TOTAL.search(str(name)) for name in beyond)
    return [Block(rows[:shared], columns[:shared])] * is_closed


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


def refuse_coded_frame(table: Table, block: Block) -> None:
    """With no names, a corner without a number may stand between two borders of codes."""
    (top, *rows), (left, *columns) = block.rows, block.columns
    if len(rows) < 2 or table.kinds[top, left] > Kind.TEXT:
        return
    borders = [table[top, j] for j in columns], [table[i, left] for i in rows]
    if all(all(map(is_code, codes)) and len(set(codes)) == len(codes) for codes in borders):
        raise ValueError(
            f"{address(top, left)} holds no number. If its row and column hold names, give "
            f'cells="{Block(rows, columns).cells}"; if it is empty for zero, give empty=0'
        )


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
            raise ValueError(
                f"row {spare[name] + 1}, column {j + 1} ({name}) holds no number; "
                "if empty cells mean zero, give empty=0"
            )


def _is_sum(values: Vector, axis: int, end: int, *, exact: bool = False) -> bool:
    """Whether one end line sums the others, up to the rounding of a published table."""
    line, rest = (values[:, end] if axis else values[end]), np.delete(values, end, axis)
    known = ~np.isnan(line)
    if rest.shape[axis] < 2 or not line[known].any():
        return False
    return bool(
        np.allclose(rest.sum(axis)[known], line[known], rtol=1e-3 if exact else 1e-2, atol=0)
    )

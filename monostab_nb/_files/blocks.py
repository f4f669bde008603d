"""Find the square block of numbers in a table, among titles, borders and notes."""

from contextlib import suppress
from itertools import dropwhile, groupby
from typing import Any

import numpy as np

from .borders import (
    drop_index,
    drop_totals,
    likely_blocks,
    refuse_blank_entries,
    refuse_coded_frame,
    refuse_lookalikes,
    without_units,
)
from .cells import Kind, is_code
from .names import TOTAL, add_names, keys_of, same_names
from .table import Block, Table, where

MOST_BLOCKS_TRIED = 400

# The row above the numbers, if there is one; their rows; and the columns that those use.
Layout = tuple[list[int], list[int], list[int]]


def separate_blocks(table: Table, rows: list[int], columns: list[int]) -> list[Block]:
    """The matrices among the pieces that rows and columns without numbers cut off."""
    numeric = table.kinds[rows] >= Kind.MISSING
    bands, pieces = _runs(rows, numeric.any(axis=1)), []
    for band in bands:
        used = table.kinds[band] >= Kind.MISSING
        pieces += [(band, run) for run in _runs(columns, used.any(axis=0))]
    blocks = []
    for band, run in pieces if 1 < len(pieces) <= MOST_BLOCKS_TRIED else []:
        with suppress(ValueError):
            # One more row and column, which may hold the names.
            blocks.append(block_in(table, _with_previous(band), _with_previous(run)))
    return [block for block in blocks if len(block.rows) > 1]


def block_in(table: Table, rows: list[int], columns: list[int], has_blanks: bool = False) -> Block:
    filled = where(rows, table.kinds_in(rows, columns).any(axis=1))
    if not (table.kinds_in(filled, columns) == Kind.NUMBER).any():
        raise ValueError("it holds no numbers")
    above, body, used = (_all_of if has_blanks else _core_of)(table, rows, columns)
    body = without_units(table, body, used, has_header=bool(above))
    header, label, body, used = _labels(table, above, body, used, has_blanks)
    words_above = np.count_nonzero(table.kinds_in(above, columns))
    is_title = label is None and words_above > len(used)
    block = Block(body, used)
    drop_totals(table, block, header, label)
    if not (block.rows and block.columns):
        raise ValueError("it holds no numbers apart from names and totals")
    drop_index(table, block, header, label)
    table.require_square(block, likely_blocks(table, block, header, label))
    refuse_lookalikes(table, block)
    if header is None and label is None and not (has_blanks or block.notes):
        refuse_coded_frame(table, block)
    if len(block.rows) == 1 and header is None and len(filled) > 1:
        raise ValueError(f'only one number was found; if that is all, give cells="{block.cells}"')
    refuse_blank_entries(table, block, rows, columns, header, label)
    add_names(table, block, None if is_title else header, label)
    return block


def _core_of(table: Table, rows: list[int], columns: list[int]) -> Layout:
    """Where the numbers stand close together."""
    filled = where(rows, table.kinds_in(rows, columns).any(axis=1))
    body = _body(table, filled, columns)
    above = [i for i in filled if i < body[0]][-1:]
    used = where(columns, table.kinds_in(body, columns).any(axis=0))
    used = [j for j in columns if used[0] <= j <= used[-1]]
    return above, body, where(used, table.kinds_in(above + body, used).any(axis=0))


def _all_of(table: Table, rows: list[int], columns: list[int]) -> Layout:
    """All that lies under the header, since a row or a column may be empty throughout."""
    kinds = table.kinds_in(rows, columns)
    has_number, words = (kinds > Kind.TEXT).any(axis=1), (kinds == Kind.TEXT).sum(axis=1)
    first = rows[int(has_number.argmax())]
    above = [i for i in where(rows, words > 1) if i < first][-1:]
    header = set(keys_of([table[i, j] for i in above for j in columns])) - {""}
    has_labels = words[has_number].any()

    def is_an_empty_entry(i: int, words: int) -> bool:
        if has_labels:
            return not header.isdisjoint(keys_of([table[i, j] for j in columns[:3]]))
        return not words and len(table.rows[i]) > 1

    marked = zip(rows, has_number, words, strict=True)
    body = [i for i, is_numeric, count in marked if is_numeric or is_an_empty_entry(i, count)]
    body = [i for i in body if i > max(above, default=-1)]
    is_used = table.kinds_in(above + body, columns).any(axis=0)
    return above, body, where(columns, is_used) if above else columns


def _body(table: Table, rows: list[int], columns: list[int]) -> list[int]:
    """The rows of numbers, without the titles above them and the notes below."""
    kinds = table.kinds_in(rows, columns)
    numbers, numeric = (kinds == Kind.NUMBER).sum(axis=1), (kinds >= Kind.MISSING).sum(axis=1)
    usual = np.percentile(numbers[numbers > 0], 50, method="higher")
    full = np.flatnonzero(2 * numeric >= usual).tolist()
    # Beside a 2 × 2 matrix, "Table 1" is half full too.
    for end in (0, -1):
        while len(full) > usual > numeric[full[end]] == 1 and Kind.TEXT in kinds[full[end]]:
            full.pop(end)
    # A spoilt last row is no note, if the square lacks it and it has a number.
    last = full[-1] + int(len(full) < usual and numeric[full[-1] + 1 :][:1].any())
    return [rows[k] for k in range(full[0], last + 1) if numeric[k]]


def _labels(
    table: Table, above: list[int], body: list[int], used: list[int], has_blanks: bool
) -> tuple[int | None, int | None, list[int], list[int]]:
    """The row and the column that hold names, and the rows and columns left for numbers."""
    # Names that recur along the top and down the side are names, even if they are numbers.
    for i in [body[0], *above]:
        for j in used[:3]:
            if table.kinds[i, j] > Kind.TEXT:
                continue
            rows, columns = [k for k in body if k > i], [k for k in used if k > j]
            highest = table.kinds_in(rows, columns).max(axis=0, initial=0)
            columns = where(columns, highest != Kind.TEXT if has_blanks else highest > Kind.TEXT)
            if same_names([table[k, j] for k in rows], [table[i, k] for k in columns]):
                return i, j, rows, columns

    kinds = table.kinds_in(body, used)
    is_numeric = (kinds == Kind.NUMBER).any(axis=0)
    has_number = where(used, is_numeric)
    wordy = where(used, (kinds == Kind.TEXT).any(axis=0) & ~is_numeric)
    # Names differ from each other; a column of one repeated word is a column of bad cells.
    if not above and len(body) > 1:
        wordy = list(dropwhile(lambda j: len({table[i, j] for i in body}) == 1, wordy))
    left = [j for j in wordy if j < has_number[0]]
    # A column of numbers with "Total" at its foot holds codes.
    if not left and TOTAL.fullmatch(str(table[body[-1], used[0]])):
        left = used[:1]
    beyond = {j for j in wordy if j > has_number[-1]}
    columns = [j for j in used if j > max(left, default=-1) and j not in beyond]
    header = above[0] if above else None
    unnamed = left and len(body) > 1 and table.kinds[body[0], left[-1]] == Kind.EMPTY
    if unnamed and all(is_code(table[body[0], j]) for j in columns):
        header, body = body[0], body[1:]
    return header, next(iter(left[::-1] or wordy), None), body, columns


def _runs(indices: list[int], filled: Any) -> list[list[int]]:
    groups = groupby(zip(indices, filled, strict=True), key=lambda pair: pair[1])
    return [[index for index, _ in group] for is_filled, group in groups if is_filled]


def _with_previous(indices: list[int]) -> list[int]:
    return [indices[0] - 1] * (indices[0] > 0) + indices

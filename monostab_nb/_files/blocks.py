"""Find the square block of numbers in a table, among titles, borders and notes."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import dropwhile, groupby
from typing import Any

import numpy as np

from .borders import drop_index, drop_totals, refuse_blank_entries, refuse_lookalikes, without_units
from .cells import Kind, is_code
from .names import TOTAL, add_names, same_names
from .table import Block, Table, where

MOST_BLOCKS_TRIED = 400
_COMMENT = re.compile(r"(#+|%+|//)(\s.*)?", re.S)


def only_block(table: Table) -> Block:
    """The one matrix in the table. Anything doubtful is an error that names the choices."""
    rows = [i for i in range(len(table.rows)) if not _COMMENT.fullmatch(str(table[i, 0]))]
    columns = list(range(table.kinds.shape[1]))
    parts = _separate_blocks(table, rows, columns)
    if len(parts) > 1:
        choices = ", ".join(f'cells="{part.cells}"' for part in parts)
        raise ValueError(f"it holds several matrices; choose one with {choices}")
    try:
        return block_in(table, rows, columns)
    except ValueError as error:
        if not parts:
            raise
        raise ValueError(f'{error}. One square block is cells="{parts[0].cells}"') from None


def _separate_blocks(table: Table, rows: list[int], columns: list[int]) -> list[Block]:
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


def block_in(table: Table, rows: list[int], columns: list[int]) -> Block:
    filled = where(rows, table.kinds_in(rows, columns).any(axis=1))
    body = _body(table, filled, columns)
    above = [i for i in filled if i < body[0]][-1:]
    used = where(columns, table.kinds_in(body, columns).any(axis=0))
    used = [j for j in columns if used[0] <= j <= used[-1]]
    used = where(used, table.kinds_in(above + body, used).any(axis=0))

    body = without_units(table, body, used, has_header=bool(above))
    header, label, body, used = _labels(table, above, body, used)
    words_above = np.count_nonzero(table.kinds_in(above, columns))
    is_title = label is None and words_above > len(used)
    block = Block(body, used)
    drop_totals(table, block, header, label)
    if not (block.rows and block.columns):
        raise ValueError("it holds no numbers apart from names and totals")
    drop_index(table, block, header, label)
    table.require_square(block)
    refuse_lookalikes(table, block)
    if len(block.rows) == 1 and header is None and len(filled) > 1:
        raise ValueError(f'only one number was found; if that is all, give cells="{block.cells}"')
    refuse_blank_entries(table, block, rows, columns, header, label)
    add_names(table, block, None if is_title else header, label)
    return block


def _body(table: Table, rows: list[int], columns: list[int]) -> list[int]:
    """The rows of numbers, without the titles above them and the notes below."""
    kinds = table.kinds_in(rows, columns)
    numbers, numeric = (kinds == Kind.NUMBER).sum(axis=1), (kinds >= Kind.MISSING).sum(axis=1)
    if not numbers.any():
        raise ValueError("it holds no numbers")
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
    table: Table, above: list[int], body: list[int], used: list[int]
) -> tuple[int | None, int | None, list[int], list[int]]:
    """The row and the column that hold names, and the rows and columns left for numbers."""
    # Names that recur along the top and down the side are names, even if they are numbers.
    for i in [body[0], *above]:
        for j in used[:3]:
            if table.kinds[i, j] > Kind.TEXT:
                continue
            rows, columns = [k for k in body if k > i], [k for k in used if k > j]
            columns = where(columns, (table.kinds_in(rows, columns) > Kind.TEXT).any(axis=0))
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

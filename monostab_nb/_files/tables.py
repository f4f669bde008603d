"""Rows of cells become a matrix. What is doubtful is an error that gives the argument to add."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from . import edges, text
from .blocks import block_in, separate_blocks
from .cells import UNSAVED, Kind, address, is_comment, ranges_of
from .edge_columns import ROWS_TO_FIND_A_HEADER, by_header
from .names import add_names
from .options import Contents, Options
from .table import Block, Table, require_size, where
from .values import numbers_in, unsaved

# No matrix has so many rows and so few columns, so the rest need not be read.
LONG, NARROW = 5_000, 3


def read_rows(
    rows: Iterable[Sequence[Any]], separator: str | None, options: Options, notes: list[str]
) -> Contents:
    start = list(islice(rows := iter(rows), ROWS_TO_FIND_A_HEADER))
    is_open = options.edges is None and options.cells is None and separator != text.LITERAL
    if options.edges or (is_open and by_header(start)):
        return edges.read(chain(start, rows), separator, options, notes)
    if options.directed is not None:
        raise ValueError(f"directed applies only to a list of links{edges.OFFER}")
    kept = _collected(chain(start, rows), is_open)
    if separator in text.SEPARATORS:
        text.indent_short_header(kept)
    if options.cells is not None and options.empty is not None:
        # A file need not keep its last rows and columns if they are empty.
        height, width = (lines.stop for lines in ranges_of(options.cells))
        require_size(height * width)
        kept += [[""] * width] * max(height - len(kept), 1)
    table = Table(kept)
    if options.cells is None:
        block = _found_block(table, options.empty is not None, may_be_links=is_open)
    else:
        block = _named_block(table, options.cells, options.empty is not None)
    diagonal = np.eye(len(block.rows), dtype=bool)
    matrix = numbers_in(table, block, separator, options, diagonal.ravel()).reshape(diagonal.shape)
    return Contents(matrix, block.names, [*notes, f"cells {block.cells}", *block.notes])


def _collected(rows: Iterable[Sequence[Any]], may_be_links: bool) -> list[Sequence[Any]]:
    kept, width, widest_data = [], 0, 0
    for row in rows:
        kept.append(row)
        require_size(len(kept) * (width := max(width, len(row))))
        widest_data = widest_data if not row or is_comment(row[0]) else max(widest_data, len(row))
        if may_be_links and len(kept) > LONG and 1 < widest_data <= NARROW and any(row):
            raise ValueError(f"it has thousands of rows and {widest_data} columns{edges.OFFER}")
    return kept


def _found_block(table: Table, has_blanks: bool, may_be_links: bool) -> Block:
    rows = [i for i in range(len(table.rows)) if not is_comment(table[i, 0])]
    columns = list(range(table.kinds.shape[1]))
    wide = _with_blanks(table, rows, columns)
    if wide and has_blanks:
        return wide
    try:
        block = _only_block(table, rows, columns)
    except ValueError as error:
        # Cells without a value spoil the shape, and are then the cause to name.
        for i, j in np.argwhere(table.kinds == Kind.MISSING):
            if table[i, j] == UNSAVED:
                raise unsaved(i, j) from None
        if wide and "empty=0" not in str(error):
            return wide
        is_narrow = 1 < len(where(columns, table.kinds[rows].any(axis=0))) <= NARROW
        raise ValueError(f"{error}{edges.OFFER * (may_be_links and is_narrow)}") from None
    if may_be_links:
        edges.refuse_lookalike(table, rows, block)
    if has_blanks and not block.names and _count(table, block, Kind.EMPTY):
        raise ValueError("its empty cells hide where the matrix ends; give its range as cells=")
    # The block may be a corner of one with blanks. Unnamed margins alone do not make it so.
    if wide and len(wide.rows) > len(block.rows) and not block.notes:
        has_more = _count(table, wide, Kind.NUMBER) > _count(table, block, Kind.NUMBER)
        return wide if has_more or wide.names else block
    return block


def _with_blanks(table: Table, rows: list[int], columns: list[int]) -> Block | None:
    """The matrix, if some of its entries are empty cells."""
    with suppress(ValueError):
        # A header's empty corner is no reason to go through a large table twice.
        if (table.kinds[rows] == Kind.EMPTY).ravel()[int(Kind.TEXT in table.kinds[:1]) :].any():
            block = block_in(table, rows, columns, has_blanks=True)
            if _count(table, block, Kind.EMPTY) and not _count(table, block, Kind.TEXT):
                return block
    return None


def _count(table: Table, block: Block, kind: Kind) -> int:
    return int(np.count_nonzero(table.kinds_in(block.rows, block.columns) == kind))


def _only_block(table: Table, rows: list[int], columns: list[int]) -> Block:
    parts = separate_blocks(table, rows, columns)
    if len(parts) > 1:
        choices = ", ".join(f'cells="{part.cells}"' for part in parts)
        raise ValueError(f"it holds several matrices; choose one with {choices}")
    try:
        return block_in(table, rows, columns)
    except ValueError as error:
        # A piece with few of the numbers is more likely a corner of the matrix than all of it.
        if parts and 3 * len(parts[0].rows) ** 2 > np.count_nonzero(table.kinds == Kind.NUMBER):
            raise ValueError(f'{error}. One square block is cells="{parts[0].cells}"') from None
        raise


def _named_block(table: Table, cells: Any, has_blanks: bool) -> Block:
    rows, columns = map(list, ranges_of(cells))
    (top, left), (height, width) = (rows[0], columns[0]), table.kinds.shape
    if rows[-1] >= height or columns[-1] >= width:
        end = address(height - 1, width - 1) if width else "A1"
        raise ValueError(f'cells="{cells}" does not lie in the table, which ends at {end}')
    kinds = table.kinds_in(rows, columns)
    has_names = kinds[0, 0] == Kind.EMPTY or (kinds[0] <= Kind.TEXT).all()
    if min(kinds.shape) > 1 and (Kind.TEXT in kinds[0] if has_blanks else has_names):
        return block_in(table, rows, columns, has_blanks)
    block = Block(where(rows, kinds.any(axis=1)), columns)
    if len(block.rows) != len(columns):
        block.rows = rows
    table.require_square(block)
    header = top - 1 if top and (table.kinds[top - 1, columns] == Kind.TEXT).all() else None
    label = left - 1 if left and (table.kinds[block.rows, left - 1] == Kind.TEXT).all() else None
    with suppress(ValueError):  # names that do not match: the range says to read on regardless
        add_names(table, block, header, label)
    return block

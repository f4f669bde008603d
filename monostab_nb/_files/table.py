"""A table of cells, and a block of it that may be the matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.checks import Vector
from .cells import Kind, address, kind_of, number_in

MOST_CELLS = 4_200_000


@dataclass
class Block:
    rows: list[int]
    columns: list[int]
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def cells(self) -> str:
        first = address(min(self.rows), min(self.columns))
        return f"{first}:{address(max(self.rows), max(self.columns))}"


class Table:
    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        width = max(map(len, rows), default=0)
        require_size(len(rows) * width)
        self.cells = [[*row, *[""] * (width - len(row))] for row in rows]
        kinds = [[kind_of(cell) for cell in row] for row in self.cells]
        self.kinds = np.array(kinds, dtype=np.int8).reshape(len(rows), width)

    def rough_values(self, block: Block) -> Vector:
        """The values, with NaN for a bad cell, before the decimal mark is settled."""
        cells = [self.cells[i][j] for i in block.rows for j in block.columns]
        values = np.array([number_in(cell, ".") for cell in cells], dtype=float)
        if np.isnan(values).any():
            other = np.array([number_in(cell, ",") for cell in cells], dtype=float)
            values = other if np.isnan(other).sum() < np.isnan(values).sum() else values
        return values.reshape(len(block.rows), len(block.columns))

    def require_square(self, block: Block) -> None:
        if len(block.rows) != len(block.columns):
            self._require_even_rows(block)
            raise ValueError(
                f"the numbers in {block.cells} have {len(block.rows)} rows and "
                f"{len(block.columns)} columns, which is not square; name the matrix with "
                'cells, a range such as "B2:D4"'
            )

    def _require_even_rows(self, block: Block) -> None:
        """One row that is too long makes the block too wide; name that row."""
        last = self.kinds[block.rows, block.columns[-1]] > Kind.EMPTY
        if len(block.columns) > len(block.rows) > 1 and last.sum() == 1:
            i, j = block.rows[int(last.argmax())], block.columns[-1]
            raise ValueError(
                f"row {i + 1} is longer than the others: column {j + 1} is one too many"
            )


def require_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise ValueError(
            f"it has more than {MOST_CELLS:,} cells, the limit for a table; "
            "save a larger matrix as .mtx, .npz or .mat"
        )

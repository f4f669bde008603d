"""A table of cells, and a block of it that may be the matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.checks import Vector
from .cells import Kind, address, reading
from .rows import PlainRow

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
    """`readings` holds the values for each decimal mark, with NaN where there is none."""

    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self.rows, shape = rows, (len(rows), max(map(len, rows), default=0))
        self.kinds = np.zeros(shape, dtype=np.int8)
        self.readings = {mark: np.full(shape, np.nan) for mark in ".,"}
        for i, row in enumerate(rows):
            if cells := row.head if isinstance(row, PlainRow) else row:
                at = i, slice(len(cells))
                self.kinds[at], self.readings["."][at], self.readings[","][at] = zip(
                    *map(reading, cells), strict=True
                )
            if isinstance(row, PlainRow):
                at = i, slice(len(cells), len(cells) + len(row.numbers))
                self.kinds[at] = Kind.NUMBER
                for mark in row.mark or ".,":
                    self.readings[mark][at] = row.numbers

    def __getitem__(self, place: tuple[int, int]) -> Any:
        row = self.rows[place[0]]
        return row[place[1]] if place[1] < len(row) else ""

    def kinds_in(self, rows: Sequence[int], columns: Sequence[int]) -> Any:
        return self.kinds.take(rows, axis=0).take(columns, axis=1)

    def values_in(self, block: Block, mark: str) -> Vector:
        return self.readings[mark].take(block.rows, axis=0).take(block.columns, axis=1)

    def rough_values(self, block: Block) -> Vector:
        """The values, with NaN for a bad cell, before the decimal mark is settled."""
        if not (gaps := np.isnan(values := self.values_in(block, ".")).sum()):
            return values
        return other if np.isnan(other := self.values_in(block, ",")).sum() < gaps else values

    def require_square(self, block: Block, choices: Sequence[Block] = ()) -> None:
        if len(block.rows) != len(block.columns):
            self._require_even_rows(block)
            ranges = " or ".join(f'cells="{choice.cells}"' for choice in choices)
            advice = f"the matrix may be {ranges}" if choices else "give its range as cells="
            raise ValueError(
                f"the numbers in {block.cells} are {len(block.rows)} × {len(block.columns)}, "
                f"which is not square; {advice}"
            )

    def _require_even_rows(self, block: Block) -> None:
        """One row that is too long makes the block too wide; name that row."""
        last = self.kinds[block.rows, block.columns[-1]] > Kind.EMPTY
        if len(block.columns) > len(block.rows) > 1 and last.sum() == 1:
            i, j = block.rows[int(last.argmax())], block.columns[-1]
            raise ValueError(
                f"row {i + 1} is longer than the others: column {j + 1} is one too many"
            )


def require_size(cells: float) -> None:
    if cells > MOST_CELLS:
        raise ValueError(
            f"it has more than {MOST_CELLS:,} cells, the limit for a table; "
            "save a larger matrix as .mtx, .npz or .mat"
        )


def where(indices: Sequence[int], holds: Any) -> list[int]:
    return [index for index, is_kept in zip(indices, holds.tolist(), strict=True) if is_kept]

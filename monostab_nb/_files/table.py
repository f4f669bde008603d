"""Find the square block of numbers in a table, among titles, names, totals and notes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from .._checks import Vector
from .cells import Kind, address, is_code, kind_of, name_in, number_in

MOST_CELLS = 4_200_000
MOST_BLOCKS_TRIED = 400

_TOTAL_WORDS = (
    r"totals?|totale|totaal|totales|sums?|summe|(ins)?gesamt|suma|soma|somme|σ|合計|合计|итого"
)
_TOTAL = re.compile(rf"((grand|row|col|column)[ _.]?)?({_TOTAL_WORDS}|all)[:.]?", re.IGNORECASE)
_MENTIONS_TOTAL = re.compile(rf"\b({_TOTAL_WORDS})\b", re.IGNORECASE)
_INDEX_TITLE = re.compile(
    r"|id|index|code|node|name|row|sector|from|to|unnamed: 0|#", re.IGNORECASE
)
_COMMENT = re.compile(r"(#+|%+|//)(\s.*)?", re.S)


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

    def only_block(self) -> Block:
        """The one matrix in the table. Anything doubtful is an error that names the choices."""
        rows = [
            i for i, row in enumerate(self.cells) if row and not _COMMENT.fullmatch(str(row[0]))
        ]
        columns = list(range(self.kinds.shape[1]))
        parts = self._separate_blocks(rows, columns)
        if len(parts) > 1:
            choices = ", ".join(f'cells="{part.cells}"' for part in parts)
            raise ValueError(f"it holds several matrices; choose one with {choices}")
        try:
            return self.block_in(rows, columns)
        except ValueError as error:
            if not parts:
                raise
            raise ValueError(f'{error}. One square block is cells="{parts[0].cells}"') from None

    def _separate_blocks(self, rows: list[int], columns: list[int]) -> list[Block]:
        """The matrices among the pieces that rows and columns without numbers cut off."""
        numeric = self.kinds[rows] >= Kind.MISSING
        bands, pieces = _runs(rows, numeric.any(axis=1)), []
        for band in bands:
            used = self.kinds[band] >= Kind.MISSING
            pieces += [(band, run) for run in _runs(columns, used.any(axis=0))]
        blocks = []
        for band, run in pieces if 1 < len(pieces) <= MOST_BLOCKS_TRIED else []:
            with suppress(ValueError):
                # One more row and column, which may hold the names.
                blocks.append(self.block_in(_with_previous(band), _with_previous(run)))
        return [block for block in blocks if len(block.rows) > 1]

    def block_in(self, rows: list[int], columns: list[int]) -> Block:
        filled = [i for i in rows if self.kinds[i, columns].any()]
        body = self._body(filled, columns)
        above = [i for i in filled if i < body[0]][-1:]
        used = [j for j in columns if self.kinds[body, j].any()]
        used = [
            j for j in columns if used[0] <= j <= used[-1] and self.kinds[above + body, j].any()
        ]

        header, label, body, used = self._labels(above, body, used)
        block = Block(body, used)
        self._drop_totals(block, header, label)
        if not (block.rows and block.columns):
            raise ValueError("it holds no numbers apart from names and totals")
        self._drop_index(block, header, label)
        self.require_square(block)
        self._refuse_lookalikes(block)
        if len(block.rows) == 1 and header is None and len(filled) > 1:
            raise ValueError(
                f'only one number was found; if that is all, give cells="{block.cells}"'
            )
        self._refuse_blank_entries(block, rows, columns, header, label)
        self.add_names(block, header, label)
        return block

    def _body(self, rows: list[int], columns: list[int]) -> list[int]:
        """The rows of numbers, without the titles above them and the notes below."""
        kinds = self.kinds[np.ix_(rows, columns)]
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

    def _refuse_blank_entries(
        self,
        block: Block,
        rows: list[int],
        columns: list[int],
        header: int | None,
        label: int | None,
    ) -> None:
        """An entry that is named on both sides but has no numbers must not just drop out."""
        if header is None or label is None:
            return
        spare = {str(self.cells[i][label]): i for i in rows if i > header and i not in block.rows}
        for j in set(columns) - {label, *block.columns}:
            name = str(self.cells[header][j])
            if (
                name
                and name in spare
                and not (_TOTAL.fullmatch(name) or _MENTIONS_TOTAL.search(name))
            ):
                raise ValueError(f"row {spare[name] + 1}, column {j + 1} ({name}) holds no number")

    def _labels(
        self, above: list[int], body: list[int], used: list[int]
    ) -> tuple[int | None, int | None, list[int], list[int]]:
        """The row and the column that hold names, and the rows and columns left for numbers."""
        # Names that recur along the top and down the side are names, even if they are numbers.
        for i in [body[0], *above]:
            for j in used[:3]:
                rows = [k for k in body if k > i]
                columns = [
                    k for k in used if k > j and self.kinds[rows, k].max(initial=0) > Kind.TEXT
                ]
                side, top = [self.cells[k][j] for k in rows], [self.cells[i][k] for k in columns]
                if self.kinds[i, j] <= Kind.TEXT and _same_names(side, top):
                    return i, j, rows, columns

        has_number = [j for j in used if (self.kinds[body, j] == Kind.NUMBER).any()]
        wordy = [
            j for j in used if (self.kinds[body, j] == Kind.TEXT).any() and j not in has_number
        ]
        # Names differ from each other; a column of one repeated word is a column of bad cells.
        if not above and len(body) > 1:
            wordy = [j for j in wordy if len({self.cells[i][j] for i in body}) > 1]
        left = [j for j in wordy if j < has_number[0]]
        # A column of numbers with "Total" at its foot holds codes.
        if not left and _TOTAL.fullmatch(str(self.cells[body[-1]][used[0]])):
            left = used[:1]
        columns = [
            j for j in used if j > max(left, default=-1) and not (j in wordy and j > has_number[-1])
        ]
        header = above[0] if above else None
        unnamed = left and len(body) > 1 and self.kinds[body[0], left[-1]] == Kind.EMPTY
        if unnamed and all(is_code(self.cells[body[0]][j]) for j in columns):
            header, body = body[0], body[1:]
        return header, next(iter(left[::-1] or wordy), None), body, columns

    def _drop_totals(self, block: Block, header: int | None, label: int | None) -> None:
        values = self._rough_values(block)
        for axis, lines, what in ((0, block.rows, "row"), (1, block.columns, "column")):
            other = block.columns if axis == 0 else block.rows
            for end in (-1, 0):
                if len(lines) < 2:
                    break
                i, j = (lines[end], label) if axis == 0 else (header, lines[end])
                name = "" if i is None or j is None else name_in(self.cells[i][j])
                suspect = _MENTIONS_TOTAL.search(name) or (end and len(lines) == len(other) + 1)
                if _TOTAL.fullmatch(name) or (suspect and _is_sum(values, axis, end)):
                    values = np.delete(values, end, axis)
                    block.notes.append(f"left out the totals in {what} {lines.pop(end) + 1}")
                elif end and _MENTIONS_TOTAL.search(name) and len(lines) == len(other):
                    raise ValueError(
                        f"{what} {lines[end] + 1} is called {name!r} but is not the sum of the "
                        "others; say with cells whether it belongs to the matrix"
                    )

    def _drop_index(self, block: Block, header: int | None, label: int | None) -> None:
        """One row or column too many is an index if it counts up, as pandas and R write it."""
        extra = len(block.rows) - len(block.columns)
        if abs(extra) != 1 or min(len(block.rows), len(block.columns)) < 2:
            return
        values = self._rough_values(block)
        line, rest = (values[0], values[1:]) if extra > 0 else (values[:, 0], values[:, 1:])
        start = line[0] if (np.diff(line) == 1).all() else None
        counts = start == 0 or (start == 1 and (rest % 1 > 0).any())
        if extra < 0 and header is not None and self.kinds[header, block.columns[1:]].all():
            title = str(self.cells[header][block.columns[0]])
            counts = (
                _INDEX_TITLE.fullmatch(title)
                and len(set(line)) == len(line)
                and not (line % 1).any()
            )
        if counts:
            lines, what = (block.rows, "row") if extra > 0 else (block.columns, "column")
            block.notes.append(f"took {what} {lines.pop(0) + 1} for an index")

    def _refuse_lookalikes(self, block: Block) -> None:
        """A square block can still hide a border of totals or of codes."""
        values, n = self._rough_values(block), len(block.rows)
        inner = None
        if n > 2 and _is_sum(values, 0, -1, exact=True) and _is_sum(values, 1, -1, exact=True):
            what, inner = "last row and column look like totals", slice(None, -1)
        elif n > 2 and (values[0] == range(n)).all() and (values[:, 0] == range(n)).all():
            what, inner = "first row and column look like an index", slice(1, None)
        if inner and (inner.start is None or (values % 1).any()):
            choice = Block(block.rows[inner], block.columns[inner]).cells
            raise ValueError(f'the {what}; choose cells="{choice}" or cells="{block.cells}"')

    def _rough_values(self, block: Block) -> Vector:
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

    def add_names(self, block: Block, header: int | None, label: int | None) -> None:
        side = [] if label is None else [name_in(self.cells[i][label]) for i in block.rows]
        top = [] if header is None else [name_in(self.cells[header][j]) for j in block.columns]
        side, top = (names if all(names) else [] for names in (side, top))
        keys, top_keys = [_key(name) for name in side], [_key(name) for name in top]
        if keys != top_keys and len(set(keys)) == len(keys) and sorted(keys) == sorted(top_keys):
            block.columns = [block.columns[top_keys.index(key)] for key in keys]
            block.notes.append("put the columns in the order of the rows")
        elif any(
            a != b and a in top_keys and not a.isdigit()
            for a, b in zip(keys, top_keys, strict=False)
        ):
            raise ValueError(
                "the row and column names overlap but do not match; to read the numbers as they "
                f'stand, give cells="{block.cells}"'
            )
        block.names = (top if top and all(key.isdigit() for key in keys) else side) or None


def require_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise ValueError(
            f"it has more than {MOST_CELLS:,} cells, the limit for a table; "
            "save a larger matrix as .mtx, .npz or .mat"
        )


def _runs(indices: list[int], filled: Any) -> list[list[int]]:
    groups = groupby(zip(indices, filled, strict=True), key=lambda pair: pair[1])
    return [[index for index, _ in group] for is_filled, group in groups if is_filled]


def _with_previous(indices: list[int]) -> list[int]:
    return [indices[0] - 1] * (indices[0] > 0) + indices


def _key(name: str) -> str:
    """A name without the changes that R makes to column names: "1 a" becomes "X1.a"."""
    return re.sub(r"^x(?=\d)|[\W_]", "", name.casefold()) or name


def _same_names(side: list[Any], top: list[Any]) -> bool:
    a, b = ([c for c in cells if not _MENTIONS_TOTAL.search(str(c))] for cells in (side, top))
    keys = sorted(_key(name_in(cell)) for cell in a)
    same = keys == sorted(_key(name_in(cell)) for cell in b)
    return same and len(set(keys)) == len(keys) > 0 and all(map(is_code, a + b))


def _is_sum(values: Vector, axis: int, end: int, *, exact: bool = False) -> bool:
    """Whether one end line sums the others, up to the rounding of a published table."""
    line, rest = (values[:, end] if axis else values[end]), np.delete(values, end, axis)
    known = ~np.isnan(line)
    if rest.shape[axis] < 2 or not line[known].any():
        return False
    return bool(
        np.allclose(rest.sum(axis)[known], line[known], rtol=1e-3 if exact else 1e-2, atol=0)
    )

"""Which columns of an edge list hold the source, the target and the weight."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from .cells import Kind, is_comment, kind_of

ROWS_TO_FIND_A_HEADER, MOST_TITLES = 50, 30

_SOURCE = r"(source|from|src)[ _]?(node)?[ _]?(id)?"
_TARGET = r"(target|to|dst)[ _]?(node)?[ _]?(id)?"
_NO_WEIGHT = r"|id|key|label|name|type|unnamed: 0"

Row = Sequence[Any]


@dataclass(frozen=True)
class Columns:
    source: int
    target: int
    weight: int | None
    width: int
    first_row: int
    direction: int | None = None  # where Gephi writes "Undirected"


def is_data(row: Row) -> bool:
    return bool(row) and (not is_comment(row[0]) if row[0] != "" else row.count("") < len(row))


def by_header(start: list[Row]) -> Columns | None:
    """From the row that names a source and a target, if there is one. It may be a comment."""
    for i, row in enumerate(start):
        titles = [re.sub(r"^[#%] *", "", str(cell)) for cell in islice(row, MOST_TITLES)]
        if is_remark := bool(titles) and is_comment(row[0]):
            titles = " ".join(titles).split()
        sources, targets = _matching(titles, _SOURCE), _matching(titles, _TARGET)
        if not len(sources) == len(targets) == 1:
            continue
        below = [row for row in start[i + 1 :] if is_data(row)]
        is_prose = is_remark and (sorted(sources + targets) != [0, 1] or len(titles) > 3)
        if not (is_prose or _is_matrix(below, {titles[sources[0]], titles[targets[0]]})):
            return _titled(_completed(titles, below, is_remark), i + 1)
    return None


def _matching(titles: list[str], pattern: str) -> list[int]:
    return [j for j, title in enumerate(titles) if re.fullmatch(pattern, title, re.IGNORECASE)]


def _is_matrix(below: list[Row], ends: set[str]) -> bool:
    """A matrix may have entries called source and target, and then they name two of its rows."""
    kinds = (kind_of(cell) for row in below for cell in islice(row, 1, MOST_TITLES))
    return ends <= {row[0] for row in below} and Kind.TEXT not in kinds


def _completed(titles: list[str], below: list[Row], is_remark: bool) -> list[str]:
    """A comment may not mention the weight, and R writes no title above its row numbers."""
    if not below or len(below[0]) != len(titles) + 1 or below[0][-1] == "":
        return titles
    is_numbered = all(row[0] == str(k) for k, row in enumerate(below, 1)) and len(titles) > 2
    return [*titles, "weight"] if is_remark else [""] * is_numbered + titles


def _titled(titles: list[str], first_row: int) -> Columns:
    ends = _matching(titles, _SOURCE) + _matching(titles, _TARGET)
    others = sorted(set(range(len(titles))) - {*ends, *_matching(titles, _NO_WEIGHT)})
    if len(weights := _matching(titles, "weights?|gain") or others) > 1:
        listing = ", ".join(titles[j] for j in weights)
        raise ValueError(f'its links have the columns {listing}; call just one of them "weight"')
    weight, direction = (next(iter(found), None) for found in (weights, _matching(titles, "type")))
    return Columns(ends[0], ends[1], weight, len(titles), first_row, direction)


def by_position(start: list[Row]) -> Columns:
    if not (data := [i for i, row in enumerate(start) if is_data(row)]):
        raise ValueError("it holds no links")
    first, *others = (start[i] for i in data)
    width = max(j + 1 for i in data[1:] or data for j, cell in enumerate(start[i]) if cell != "")
    if width not in (2, 3):
        raise ValueError(
            f"a link has a source, a target and perhaps a weight, but its rows have {width} cells; "
            "choose the columns with cells="
        )
    # Words above a column of numbers are a header, whatever they say.
    lasts = {kind_of(row[width - 1]) for row in others if len(row) >= width}
    has_header = max(map(kind_of, first)) == Kind.TEXT and lasts == {Kind.NUMBER}
    return Columns(0, 1, 2 if width == 3 else None, width, data[0] + has_header)

"""Edge lists: each row is a link, with a source, a target and perhaps a weight."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any
from unicodedata import normalize

import numpy as np
from scipy import sparse

from .cells import Kind, name_in, ranges_of
from .edge_columns import (
    ROWS_TO_FIND_A_HEADER,
    Columns,
    Row,
    by_header,
    by_position,
    comments_in,
    is_data,
)
from .options import Contents, Options
from .table import Block, Table, where
from .values import numbers_in

OFFER = "; if each row is a link, give edges=True"
MOST_LINKS = 5_000_000

_UNDIRECTED = re.compile(r"(?im)\bundirected\b|^% (sym|bip)\b")
_DIRECTED = re.compile(r"(?im)^\W*directed( graph| network|\W*$)|\bis a directed\b|^% asym\b")
_TWO_SETS = re.compile(r"(?m)^% bip\b")
_ONE_WAY = (
    "no link has its reverse, and the links were read as directed.\n"
    "If each acts both ways, give directed=False; if not, directed=True silences this warning"
)


def read(
    rows: Iterable[Row], separator: str | None, options: Options, notes: list[str]
) -> Contents:
    top = list(islice(rows := iter(rows), ROWS_TO_FIND_A_HEADER))
    rows, left = chain(top, rows), 0
    if options.cells is not None:
        lines, span = ranges_of(options.cells)
        rows = ([row[j] for j in span if j < len(row)] * (i in lines) for i, row in enumerate(rows))
        left = span.start
    start = list(islice(rows := iter(rows), ROWS_TO_FIND_A_HEADER))
    columns = by_header(start) or by_position(start)
    # What the top of the file says holds for a range further down too.
    comments = "\n".join(comments_in(top + start))
    is_undirected, is_told = bool(_UNDIRECTED.search(comments)), bool(_DIRECTED.search(comments))

    nodes: dict[Any, int] = {}
    links, weights = array("q"), []
    for i, row in _links(chain(start, rows), columns):
        source = nodes.setdefault(row[columns.source], len(nodes))
        target = nodes.setdefault(row[columns.target], len(nodes))
        direction = "" if columns.direction is None else str(row[columns.direction]).lower()
        is_told |= direction == "directed"
        links.extend((i, source, target, is_undirected or direction == "undirected"))
        weights.append(1.0 if columns.weight is None else row[columns.weight])
    if not links:
        raise ValueError("it holds no links")
    lines_of, sources, targets, both = np.reshape(links, (-1, 4)).T
    if options.directed is not None:
        both[:], is_told = not options.directed, True
    block = Block([0], list(range(len(weights))))

    def origin(_: int, k: int) -> tuple[int, int]:
        return lines_of[k], left + (columns.weight or 0)

    names, position = _ordered(list(map(name_in, nodes)))
    sources, targets = position[sources], position[targets]
    if _TWO_SETS.search(comments):
        names, sources, targets = _in_two_sets(names, sources, targets)
        block.notes.append("the left and the right column hold two sets of nodes")
    values = numbers_in(Table([weights]), block, separator, options, sources == targets, origin)
    matrix = _matrix(targets, sources, values, both > 0, lines_of, names)
    if options.directed is not None and not options.directed:
        _require_symmetry(matrix, names)
    is_doubtful = not (is_told or both.any()) and _is_one_way(sources, targets, len(names))
    weight = "1" if columns.weight is None else f"in column {left + columns.weight + 1}"
    direction = "undirected" if both.all() else "partly undirected" if both.any() else "directed"
    summary = f"{len(weights):,} {direction} links, with the weight {weight}"
    meaning = "a link from j to i is the effect of j on i"
    block.notes += [f"column {left + j + 1} is a time, and no weight" for j in columns.times]
    notes = [*notes, summary, meaning, *block.notes, *_twins(names)]
    return Contents(matrix, names, notes, _ONE_WAY if is_doubtful else None)


def _links(rows: Iterable[Row], columns: Columns) -> Iterator[tuple[int, Row]]:
    for i, row in islice(enumerate(rows), columns.first_row, None):
        if not is_data(row):
            continue
        if len(row) != columns.width:
            row = [*row, *[""] * (columns.width - len(row))]
            if any(cell != "" for cell in row[columns.width :]):
                raise ValueError(f"row {i + 1} has more than the {columns.width} cells of a link")
        if "" in (row[columns.source], row[columns.target]):
            raise ValueError(f"row {i + 1} lacks a source or a target")
        if i > MOST_LINKS + columns.first_row:
            raise ValueError(f"it has more than {MOST_LINKS:,} links; save it as .npz or .mtx")
        yield i, row


def _ordered(names: list[str]) -> tuple[list[str], Any]:
    """Numbered nodes in rising order and others as they come, and where each name has gone."""
    distinct = list(dict.fromkeys(names))
    if all(name.isdecimal() for name in distinct):
        distinct.sort(key=int)
    position = {name: k for k, name in enumerate(distinct)}
    return distinct, np.array([position[name] for name in names])


def _in_two_sets(names: list[str], sources: Any, targets: Any) -> tuple[list[str], Any, Any]:
    """Each column numbers its own nodes, so 1 on the left is not 1 on the right."""
    sided = [f"{side} {name}" for side in ("left", "right") for name in names]
    used, ends = np.unique(np.append(sources, targets + len(names)), return_inverse=True)
    sources, targets = np.split(ends, 2)
    return [sided[k] for k in used], sources, targets


def _is_one_way(sources: Any, targets: Any, n: int) -> bool:
    """Whether there are links between different nodes, and none of them has its reverse."""
    has_reverse = np.isin(sources * n + targets, targets * n + sources)[sources != targets]
    return has_reverse.size > 0 and not has_reverse.any()


def _require_symmetry(matrix: Any, names: list[str]) -> None:
    rows, columns = (matrix != matrix.T).nonzero()
    if rows.size:
        raise ValueError(
            f"the link between {names[rows[0]]} and {names[columns[0]]} has another weight in each "
            "direction, so it cannot be undirected; merge its two rows, or give directed=True"
        )


def _twins(names: list[str]) -> list[str]:
    """A node that is spelt in two ways breaks its cycles, so the reader should know."""
    spelling: dict[str, str] = {}
    for name in names:
        key = normalize("NFKC", name).casefold().strip(" .").lstrip("0")
        if (other := spelling.setdefault(key, name)) != name:
            return [f"{other!r} and {name!r} are different nodes"]
    return []


def _matrix(
    rows: Any, columns: Any, values: Any, both_ways: Any, lines: Any, names: list[str]
) -> Any:
    n = len(names)
    keys, counts = np.unique(rows * n + columns, return_counts=True)
    if (counts > 1).any():
        first, second = np.flatnonzero(rows * n + columns == keys[counts.argmax()])[:2]
        raise ValueError(
            f"rows {lines[first] + 1} and {lines[second] + 1} both hold the link from "
            f"{names[columns[first]]} to {names[rows[first]]}; merge them into one"
        )
    # An undirected list may give each link once, or in both directions.
    mirrored = np.flatnonzero(both_ways)
    mirrored = mirrored[~np.isin(columns[mirrored] * n + rows[mirrored], keys)]
    places = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
    return sparse.csr_array((np.append(values, values[mirrored]), places), shape=(n, n))


def refuse_lookalike(table: Table, rows: list[int], block: Block) -> None:
    """A few links between numbered nodes can pass for a small matrix, perhaps with a border."""
    if len(block.rows) > 3:
        return
    rows = where(rows, (table.kinds[rows] == Kind.NUMBER).any(axis=1))
    whole = Block(rows, where(range(table.kinds.shape[1]), table.kinds[rows].any(axis=0)))
    values = table.rough_values(whole)
    if len(whole.columns) not in (2, 3) or values.shape == (2, 2) or np.isnan(values).any():
        return
    pairs, has_fractions = values[:, :2], (values[:, 2:] % 1).any()
    links, nodes = len(np.unique(pairs, axis=0)), len(np.unique(pairs))
    is_network = pairs.min() >= 0 and not (pairs % 1).any() and len(pairs) == links >= nodes - 1
    has_no_loop, is_oblong = (pairs[:, 0] != pairs[:, 1]).all(), len(rows) != len(whole.columns)
    if is_network and sum([has_fractions, has_no_loop, is_oblong]) >= 2 + (len(rows) == 2):
        raise ValueError(
            f'it could be a list of links or a matrix; give edges=True or cells="{block.cells}"'
        )

"""Read a matrix from a file or from pasted text, and say what was read."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._maps.matrix import MatrixMap, is_sparse
from .._support.cards import MOST_ENTRIES, Card
from .._support.checks import one_of
from . import arrays, text, values, workbooks
from .table import collected

MOST_BYTES, MOST_BYTES_UNPACKED = 200_000_000, 1_000_000_000


class MissingFileError(FileNotFoundError, ValueError):
    """The file to be read does not exist."""


class LoadedMatrix(Card, MatrixMap):
    """A linear map that remembers, in `source`, what was read."""

    def __init__(
        self, matrix: Any, names: Sequence[str] | None, name: str, notes: list[str]
    ) -> None:
        super().__init__(matrix, names=names, title=name)
        kind = "sparse matrix" if is_sparse(self.matrix) else "matrix"
        self.source = "; ".join([f"A {self.n:,} × {self.n:,} {kind} from {name}", *notes]) + "."

    def _card(self) -> tuple[str, str, list[tuple[str, str]]]:
        names = [*(self.names or ())[:MOST_ENTRIES], *["…"] * (self.n > MOST_ENTRIES)]
        return "read", self.source, [("names", "; ".join(names))] if self.names else []


def load_matrix(
    path: Any,
    *,
    sheet: str | None = None,
    cells: str | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LoadedMatrix:
    """A linear map from a CSV, TSV, text, xlsx, .mat, .mtx, .npy or .npz file.

    Parameters
    ----------
    path : path, or a file opened in binary mode
    sheet : str, optional
        The name of a workbook's sheet.
    cells : str, optional
        Where a table's numbers are, such as "B2:P16".
    variable : str, optional
        The name of the matrix in a .mat or .npz file.
    decimal : {".", ","}, optional
        The decimal mark, for a table in which 1,234 could be read in two ways.
    encoding : str, optional
        The code page of a text file that is neither Unicode nor Western European.

    Returns
    -------
    A map with `.matrix`, `.names`, and `.source`, which says what was read.
    """
    name, data = _contents(path)
    options = {"sheet": sheet, "cells": cells, "variable": variable}
    options |= {"decimal": _decimal(decimal), "encoding": encoding}
    try:
        return _read(
            name, data, {key: value for key, value in options.items() if value is not None}
        )
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name}: {error}") from None
    except MemoryError:
        raise ValueError(f"{name}: there is not enough memory to read it") from None
    except Exception as error:  # each library fails on a damaged file in ways of its own
        raise ValueError(f"{name}: it is damaged ({type(error).__name__}: {error})") from error


def parse_matrix(
    pasted: str, *, cells: str | None = None, decimal: str | None = None
) -> LoadedMatrix:
    """A linear map from text: a MATLAB or Python literal, or cells copied from a spreadsheet.

    Examples
    --------
    >>> parse_matrix("[0.1 0.2; 0.3 0.4]").matrix.tolist()
    [[0.1, 0.2], [0.3, 0.4]]
    """
    if not isinstance(pasted, str):
        raise TypeError(f"parse_matrix needs text, not {type(pasted).__name__}")
    stream = io.BytesIO(pasted.encode(errors="replace"))
    stream.name = "pasted text"
    return load_matrix(stream, cells=cells, decimal=decimal)


def _decimal(mark: Any) -> str | None:
    return None if mark is None else one_of(mark, "decimal", (".", ","))


def _contents(path: Any) -> tuple[str, bytes]:
    if hasattr(path, "read"):
        name, data = Path(str(getattr(path, "name", "the file"))).name, path.read(MOST_BYTES + 1)
        data = data.encode() if isinstance(data, str) else data
    elif not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, not {type(path).__name__}")
    elif not os.path.isfile(file := os.path.expanduser(path)):
        hint = "; for pasted text use parse_matrix" if set(str(path)) & set("[;\n") else ""
        raise MissingFileError(f"there is no file {str(path)[:200]!r}{hint}")
    else:
        _require_length(name := Path(file).name, os.path.getsize(file))
        data = Path(file).read_bytes()
    _require_length(name, len(data))
    return name, data


def _require_length(name: str, length: int) -> None:
    if length > MOST_BYTES:
        raise ValueError(
            f"{name}: it is larger than the limit of {MOST_BYTES // 10**6} MB; "
            "load it yourself, and pass the matrix"
        )


def _read(name: str, data: bytes, options: dict[str, Any]) -> LoadedMatrix:
    """Tell the format by the first bytes, since extensions often mislead."""

    def allow(*allowed: str) -> None:
        for option in options:
            if option not in allowed:
                raise ValueError(f"{option} does not apply to this kind of file")

    def array(matrix: Any, variable: str | None = None) -> LoadedMatrix:
        return LoadedMatrix(matrix, None, name, [f"variable {variable}"] if variable else [])

    def table(rows: list[Any], separator: str | None, notes: list[str]) -> LoadedMatrix:
        cells, decimal = options.get("cells"), options.get("decimal")
        matrix, block = values.read_table(rows, cells, decimal, separator)
        return LoadedMatrix(
            matrix, block.names, name, [*notes, f"cells {block.cells}", *block.notes]
        )

    def workbook(read: Any, source: Any) -> LoadedMatrix:
        allow("sheet", "cells", "decimal")
        rows, sheet = read(source, options.get("sheet"))
        return table(rows, None, [f'sheet "{sheet}"'])

    if not data or data.isspace():
        raise ValueError("it is empty")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook(workbooks.old_sheet, data)
    if data.startswith(b"\x93NUMPY"):
        allow()
        return array(arrays.npy(data))
    if data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES_UNPACKED:
            raise ValueError(f"it unpacks to more than {MOST_BYTES_UNPACKED // 10**6:,} MB")
        if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            return workbook(workbooks.zipped_sheet, archive)
        if "[Content_Types].xml" in archive.namelist():
            raise ValueError("it is an Office file of another kind; save it as .xlsx or .csv")
        allow("variable")
        return array(*arrays.npz(archive, data, options.get("variable")))
    if (data.startswith(b"MATLAB ") and b"MAT-file" in data[:30]) or (
        name.lower().endswith(".mat") and 0 in data[:20]
    ):
        allow("variable")
        return array(*arrays.matlab(data, options.get("variable")))

    content, encoding = text.decode(data, options.get("encoding"))
    if content[:1000].lstrip()[:14].lower() == "%%matrixmarket":
        allow("encoding")
        return array(arrays.matrix_market(content))
    if name.lower().endswith(".mtx") or "# type: sparse" in content[:1000]:
        raise ValueError("it looks like a list of entries, but lacks the %%MatrixMarket first line")
    allow("cells", "decimal", "encoding")
    lazy_rows, separator = text.split(content)
    text.indent_short_header(rows := collected(lazy_rows))
    notes = [f"{encoding} text"] * (encoding != "utf-8")
    return table(rows, separator, [*notes, f"separated by {text.SEPARATORS[separator]}"])

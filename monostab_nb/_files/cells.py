"""What one cell of a table holds, and how a cell is named."""

from __future__ import annotations

import re
from enum import IntEnum
from typing import Any

from openpyxl.utils import get_column_letter


class Kind(IntEnum):
    EMPTY = 0
    TEXT = 1
    # Stands where a number should, such as NaN or a date. It is never taken for a title.
    MISSING = 2
    NUMBER = 3


def _number_pattern(point: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{groups} '’\xa0\u202f][0-9]{{3}})+|[0-9]+)"
    digits = rf"(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)"
    return re.compile(rf"([-+−]?{digits}(?:[eEdD][-+−]?[0-9]+)?)(?:\s*(%)|/([1-9][0-9]*))?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_DASHES = re.compile(r"[-–—−]+")
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity)|n/?a|null|none|true|false|\?+|\.+|…|#[A-Z/0!?]+|<na>", re.IGNORECASE
)


def number_in(cell: Any, decimal: str) -> float | None:
    """The cell's value with this decimal mark, if it has one. A dash is zero."""
    if not isinstance(cell, str):
        return float(cell) if type(cell) in (int, float) else None
    if cell.isascii() and cell.replace(decimal, "", 1).isdigit():  # nearly every cell
        return float(cell.replace(",", "."))
    if (match := _NUMBERS[decimal].fullmatch(cell)) is None:
        return 0.0 if _DASHES.fullmatch(cell) else None
    digits, percent, denominator = match.groups()
    digits = re.sub(f"[^-+0-9e{decimal}]", "", digits.lower().translate({8722: "-", 100: "e"}))
    return float(digits.replace(",", ".")) / (100 if percent else float(denominator or 1))


def kind_of(cell: Any) -> Kind:
    if cell == "":
        return Kind.EMPTY
    if not isinstance(cell, str):
        return Kind.NUMBER if type(cell) in (int, float) else Kind.MISSING
    if _NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell) or _DASHES.fullmatch(cell):
        return Kind.NUMBER
    return Kind.MISSING if _MISSING.fullmatch(cell) else Kind.TEXT


def is_code(cell: Any) -> bool:
    """Whether a cell could name a row: text, or a whole number."""
    if kind_of(cell) != Kind.NUMBER:
        return cell != ""
    return re.fullmatch(r"[0-9]+([.,]0+)?", str(cell)) is not None


def name_in(cell: Any) -> str:
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", " ".join(str(cell).split()))


def address(row: int, column: int) -> str:
    """The spreadsheet name of a cell whose row and column count from 0."""
    return f"{get_column_letter(column + 1)}{row + 1}"

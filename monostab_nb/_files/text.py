"""From bytes to text, and from text to rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re

from .cells import Kind, is_code, kind_of

LINES_TO_SNIFF = 60
SPACES = " "
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LITERAL = re.compile(
    r"(?:\w+\s*(?:=|<-)\s*)?(?:[\w.]+\(\s*)?[\[{](.*)[\]}](?:,\s*dtype=[\w.]+)?\s*\)?\s*;?", re.S
)
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    head = data[:2000]
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, encoding = (data.decode(encoding), encoding) if encoding else _guessed(data)
    except UnicodeError:
        raise ValueError(f"it is not valid {encoding} text; give encoding=") from None
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}") from None
    if "\0" in text or re.search(r"[\x01-\x08]", text[:100_000]):
        raise ValueError("it is neither text nor a format that load_matrix knows")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a"), encoding


def _guessed(data: bytes) -> tuple[str, str]:
    """Digits are the same in every code page, so a wrong guess can spoil only the names."""
    text = data.decode(errors="replace")
    if not (bad := text.count("\ufffd")):
        return text, "utf-8"
    # Other code pages seldom make valid UTF-8 by chance.
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * bad:
        return text, "slightly damaged utf-8"
    return data.decode("windows-1252", errors="replace"), "windows-1252"


def split(text: str) -> tuple[list[list[str]], str]:
    """The rows of cells, and the separator between the cells."""
    if re.search(r"^\s*1\.0+e[-+]\d+ \*\s*$", text, re.M):
        raise ValueError("it has MATLAB's common scale factor above it; use mat2str(A) instead")
    stripped = text.strip()
    if match := _LITERAL.fullmatch(stripped):
        return _literal_rows(match[1]), SPACES
    if "\n" not in stripped and re.search(r"\d[ ,]+[.\d].*;", stripped):
        return _literal_rows(stripped), SPACES
    lines = [line for line in text.split("\n") if re.search(r"\d", line)]
    middle = max(len(lines) - LINES_TO_SNIFF, 0) // 2
    separator = _separator("\n".join(lines[middle : middle + LINES_TO_SNIFF]))
    rows = _rows(text, separator)
    _indent_short_header(rows)
    return rows, separator


def _literal_rows(body: str) -> list[list[str]]:
    """[1 2; 3 4] as MATLAB writes it, or [[1, 2], [3, 4]] as Python does."""
    body = re.sub(r"#[^\n]*|(?<![\d.])%[^\n]*", "", body)
    nested = re.search(r"[\[{]", body)
    lines = re.split(r"[\]}]", body) if nested else re.split(r"[;\n]", body.replace("...\n", " "))
    rows = [line.strip("[{,; \t\n") for line in lines]
    return [re.split(r"\s*,\s*|\s+", row) for row in rows if row]


def _rows(text: str, separator: str) -> list[list[str]]:
    if separator == SPACES:
        lines = text.replace("\xa0", " ").split("\n")
        return [[a.replace('""', '"') or b for a, b in _WORD.findall(line)] for line in lines]
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return [[cell.strip().strip("\u200b") for cell in row] for row in reader]
    except csv.Error as error:
        raise ValueError(
            f"a quotation mark is not closed, or a cell is too long: {error}"
        ) from None


def _separator(sample: str) -> str:
    """The first separator that leaves mostly numbers, several to a row."""

    def tally(separator: str) -> tuple[int, int]:
        rows = _rows(sample, separator)
        cells = [cell for row in rows for cell in row if re.fullmatch(r"[-+\d\s.,;|eE]*\d", cell)]
        bad = sum(kind_of(cell) != Kind.NUMBER for cell in cells)
        return sum(kind_of(c) == Kind.NUMBER for row in rows if len(row) > 1 for c in row), bad

    by_spaces, spoilt_by_spaces = tally(SPACES)
    for separator in SEPARATORS:
        if separator in sample:
            good, bad = tally(separator)
            # "0,1 0,2" has commas, but only spaces split it into numbers.
            if (
                good > bad
                and 4 * good > by_spaces
                and not (bad and by_spaces > 0 == spoilt_by_spaces)
            ):
                return separator
    return SPACES


def _indent_short_header(rows: list[list[str]]) -> None:
    """R and printed data frames write no cell above the row names."""
    filled = [row for row in rows if any(row)]
    width = len(filled[len(filled) // 2]) if filled else 0
    first = next((k for k, row in enumerate(filled) if len(row) == width), 0)
    header = filled[first - 1] if first else []
    if header and len(header) == width - 1 and all(map(is_code, header)):
        header.insert(0, "")

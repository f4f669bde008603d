"""Prepare a zipped workbook for calamine, which is quick but has two blind spots.

It reads errors and formulas with no saved value as empty cells, so those are turned into text. And
it ends the process on a sheet whose corners are too far apart, so such a sheet is emptied.
"""

from __future__ import annotations

import io
import re
import zipfile

from .cells import UNSAVED, column_of
from .table import MOST_CELLS

TOO_LARGE = "#TOO LARGE!"

_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData>")
_FILLED_CELL = re.compile(rb' r=["\']([A-Z]+)(\d+)["\'](?![^>]*/>)')
# The @ stands for the prefix of the namespace, which most writers leave out.
_FORMULA = (
    rb"<@c\b([^>/]*)>\s*<@f\b[^>]*?(?:/>|>[^<]*</@f>)\s*(?:<@v ?/>|<@v>([^<]*)</@v>)?\s*</@c>"
)
_ODS_TABLE = re.compile(rb"(<table:table [^>]*(?<!/)>)(.*?)(</table:table>)", re.S)
_ODS_CELL_WITHOUT_NUMBER = re.compile(
    rb'<table:table-cell(?=[^>]*(?:table:formula=|value-type="error"))'
    rb"(?![^>]*office:value=)([^>]*?)(?:/>|>(.*?)</table:table-cell>)",
    re.S,
)


def made_safe(archive: zipfile.ZipFile) -> io.BytesIO:
    parts = {name: archive.read(name) for name in archive.namelist()}
    is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as safe:
        for name, xml in parts.items():
            if name == "content.xml":
                xml = _ODS_TABLE.sub(lambda m: m[1] + _ods_table(m[2]) + m[3], xml)
            elif name.startswith("xl/") and (start := _SHEET_DATA.search(xml)):
                xml = _xlsx_sheet(xml, start[1], is_stale)
            safe.writestr(name, xml)
    stream.seek(0)
    return stream


def _xlsx_sheet(xml: bytes, prefix: bytes, is_stale: bool) -> bytes:
    if xml.count(b"</%bc>" % prefix) > MOST_CELLS or _xlsx_area(xml) > MOST_CELLS:
        cell = b'<c r="A1" t="str"><v>%b</v></c>' % TOO_LARGE.encode()
        return b'<worksheet><sheetData><row r="1">%b</row></sheetData></worksheet>' % cell
    xml = xml.replace(b' t="e"', b' t="str"')
    if b"<%bf" % prefix not in xml:
        return xml
    formula = re.compile(_FORMULA.replace(b"@", prefix))
    # Some writers save 0 for every formula, and ask Excel to work them out on opening.
    has_only_zeros = is_stale and all(m[2] in (None, b"", b"0") for m in formula.finditer(xml))

    def revealed(cell: re.Match[bytes]) -> bytes:
        if not has_only_zeros and (cell[2] or b't="str"' in cell[1]):
            return cell[0]
        place = re.sub(rb' t="\w+"', b"", cell[1])
        return b'<@c%b t="str"><@v>%b</@v></@c>'.replace(b"@", prefix) % (place, UNSAVED.encode())

    return formula.sub(revealed, xml)


def _xlsx_area(xml: bytes) -> int:
    columns, rows = {b"A"}, {b"1"}
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows.add(cell[2])
    return max(map(int, rows)) * max(column_of(letters.decode()) + 1 for letters in columns)


def _ods_table(xml: bytes) -> bytes:
    xml = _ODS_CELL_WITHOUT_NUMBER.sub(_ods_revealed, xml)
    if _ods_area(xml) > MOST_CELLS:
        return b"<table:table-row>%b</table:table-row>" % _ods_text(TOO_LARGE.encode())
    return xml


def _ods_revealed(cell: re.Match[bytes]) -> bytes:
    is_error = b'value-type="error"' in cell[1]
    if b"office:value-type" in cell[1] and not is_error:
        return cell[0]
    repeats = b"".join(re.findall(rb' table:number-columns-repeated="\d+"', cell[1]))
    return _ods_text(b"#ERROR!" if is_error else UNSAVED.encode(), repeats)


def _ods_text(text: bytes, repeats: bytes = b"") -> bytes:
    cell = b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>'
    return cell % (repeats, text)


def _ods_area(xml: bytes) -> int:
    """Rows and cells may stand for many alike. Those after the last value do not count."""

    def filled(part: bytes) -> bytes:
        last = part.rfind(b"office:value-type")
        return part[: part.find(b">", last)] if last >= 0 else b""

    def count(part: bytes, tag: bytes, repeated: bytes) -> int:
        repeats = re.findall(rb'number-%b-repeated="(\d+)"' % repeated, part)
        return len(re.findall(tag, part)) + sum(map(int, repeats)) - len(repeats)

    rows = (filled(row) for row in xml.split(b"</table:table-row>"))
    width = max(count(row, rb"<table:(?:covered-)?table-cell\b", b"columns") for row in rows)
    return width * count(filled(xml), rb"<table:table-row[ >/]", b"rows")

"""Cells of a workbook whose stored value is not what its user sees: percentages, errors and uncalculated formulas.

The workbook library gives values only. To it 35 % is 0.35 and `#DIV/0!` is an empty cell.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from defusedxml import ElementTree

from geo_integrity.project.source import Source
from geo_integrity.readers.tables.limits import MAX_CELLS, check_bytes, check_extent

PERCENT = "%"
UNCALCULATED = "#UNCALCULATED FORMULA"

Marks = dict[tuple[int, int], str]
"""By row and column from 0: `PERCENT`, or the text that stands in place of a value."""

_BUILT_IN_PERCENT = ("9", "10")
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")
_NO_RESULT = re.compile(rb"(?:</f>|<f\b[^>]*/>)(?:<v ?/>|<v></v>)?(?:</c>|$)")


def shown_cells(data: bytes, names: list[str], source: Source) -> dict[str, Marks]:
    """The marks of the named sheets. Also refuses a workbook that is too large to load."""
    if not data.startswith(b"PK"):
        return _xls_marks(data, names)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _ods_marks(archive.read("content.xml"))
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        styles = _percent_styles(archive)
        return {
            name: _xlsx_marks(archive.read(part), styles, source) for name, part in _parts(archive) if name in names
        }


def check_unpacked_size(data: bytes, source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), source)


def _is_percent(number_format: str) -> bool:
    """A quoted or escaped sign is only a label: it does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target") for link in links}
    for sheet in map(_attributes, ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")):
        yield sheet["name"], posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]])).lstrip("/")


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = styles.findall("{*}numFmts/{*}numFmt")
    formats = {
        *_BUILT_IN_PERCENT,
        *(item.get("numFmtId") for item in custom if _is_percent(item.get("formatCode", ""))),
    }
    return {b"%d" % n for n, style in enumerate(styles.findall("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _position(letters: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _xlsx_marks(sheet: bytes, percent_styles: set[bytes], source: Source) -> Marks:
    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet[:4000])
    last_row, last_column = _position(*corner.groups()) if corner else (MAX_CELLS, MAX_CELLS)
    may_be_huge = (last_row + 1) * (last_column + 1) > MAX_CELLS
    has_percent = any(b's="%s"' % style in sheet for style in percent_styles)
    if not (may_be_huge or has_percent or b't="e"' in sheet or _NO_RESULT.search(sheet)):
        return {}
    marks: Marks = {}
    rows = columns = 0
    for cell in _CELL.finditer(sheet):
        attributes, content = cell.groups()
        if not content or not (place := _PLACE.search(attributes)):
            continue
        row, column = _position(*place.groups())
        rows, columns = max(rows, row + 1), max(columns, column + 1)
        if b't="e"' in attributes:
            error = re.search(rb">(#[^<]*)<", content)
            marks[row, column] = error[1].decode("utf-8", "replace") if error else "#ERROR"
        elif b't="str"' not in attributes and _NO_RESULT.search(content):
            marks[row, column] = UNCALCULATED
        elif (style := _STYLE.search(attributes)) and style[1] in percent_styles:
            marks[row, column] = PERCENT
    check_extent(rows, columns, source)
    return marks


def _ods_marks(content: bytes) -> dict[str, Marks]:
    if b'value-type="percentage"' not in content and b'value-type="error"' not in content:
        return {}
    sheets = {}
    for table in ElementTree.fromstring(content).findall(".//{*}table"):
        marks: Marks = {}
        top = 0
        for row in table.findall(".//{*}table-row"):
            height, left = int(_attributes(row).get("number-rows-repeated", 1)), 0
            for cell in row:
                attributes = _attributes(cell)
                width = int(attributes.get("number-columns-repeated", 1))
                kind = attributes.get("value-type")
                if kind in ("percentage", "error") and height * width <= MAX_CELLS:
                    mark = PERCENT if kind == "percentage" else "".join(cell.itertext())
                    marks |= {(top + down, left + across): mark for down in range(height) for across in range(width)}
                left += width
            top += height
        sheets[_attributes(table).get("name", "")] = marks
    return sheets


def _xls_marks(data: bytes, names: list[str]) -> dict[str, Marks]:
    import xlrd

    sheets = {}
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception as error:  # xlrd lets any exception out of a damaged file.
        raise ValueError(str(error)) from error
    percent = {key for key, number_format in book.format_map.items() if _is_percent(number_format.format_str or "")}
    for sheet in (sheet for sheet in book.sheets() if sheet.name in names):
        marks: Marks = {}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and book.xf_list[cell.xf_index].format_key in percent:
                    marks[row, column] = PERCENT
        sheets[sheet.name] = marks
    return sheets

"""The raw cells of a file, whatever its format."""

import io
import zipfile
from typing import Any

import pandas as pd

from geo_integrity.errors import InputError, LimitError, suggest
from geo_integrity.project.source import Source
from geo_integrity.readers.spelling import spelling_key
from geo_integrity.readers.tables.delimited import read_delimited

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)

MAX_BYTES = 500_000_000
"""The largest table that is read, once unpacked."""

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(source: Source) -> dict[str, pd.DataFrame]:
    """The cells of every sheet, or of `source.sheet`. Rows are numbered from 1, columns from 0; empty cells are null.

    The content decides the format, not the extension. A text file is one sheet, named after the file.
    """
    data = _read_bytes(source)
    if data.startswith((_ZIP, _COMPOUND)):
        return _read_workbook(data, source)
    if data.lstrip(b"\xef\xbb\xbf \r\n\t")[:5].lower() in (b"<?xml", b"<html", b"<!doc", b"<tabl", b"%pdf-"):
        raise InputError(
            "This is a web page, XML or PDF, not a table", "Open it and save it as xlsx or CSV", file=source.file
        )
    return {source.file.stem: read_delimited(data, source)}


def _read_bytes(source: Source) -> bytes:
    try:
        _check_size(source.file.stat().st_size, source)
        data = source.file.read_bytes()
    except FileNotFoundError:
        raise InputError("The file does not exist", "Correct its path", file=source.file) from None
    except OSError as error:
        raise InputError(
            f"The file cannot be opened ({error.strerror})", "Close any program that holds it", file=source.file
        ) from None
    if not data.strip():
        raise InputError("The file is empty", "Save the table again", file=source.file)
    return data


def _check_size(size: int, source: Source) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"The table takes {size / 1e6:.0f} MB unpacked, and the limit is {MAX_BYTES / 1e6:.0f} MB",
            "Split it into several files",
            file=source.file,
        )


def _read_workbook(data: bytes, source: Source) -> dict[str, pd.DataFrame]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _check_size(sum(member.file_size for member in archive.infolist()), source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {name: _cells(book.get_sheet_by_name(name)) for name in _chosen(names, source)}
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"The workbook is damaged, cut short or locked with a password ({error})",
            "Open it and save it again as xlsx or CSV",
            file=source.file,
        ) from None


def _chosen(names: list[str], source: Source) -> list[str]:
    if source.sheet is None:
        return names
    same = [name for name in names if name == source.sheet]
    same = same or [name for name in names if spelling_key(name) == spelling_key(source.sheet)]
    if not same and source.sheet.isdecimal() and 1 <= int(source.sheet) <= len(names):
        same = [names[int(source.sheet) - 1]]
    if not same:
        raise InputError(f"There is no sheet {source.sheet!r}", suggest(source.sheet, names), file=source.file)
    return same[:1]


def _cells(sheet: Any) -> pd.DataFrame:
    rows = sheet.to_python(skip_empty_area=False) if sheet.start else []
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    cells = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object)
    return cells.where(cells != "", None)

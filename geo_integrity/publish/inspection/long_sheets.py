"""Rows added to the sheets of a finished workbook, a column at a time.

XlsxWriter takes 6 microseconds and 150 bytes for each cell, and a run's list of defects has millions of them.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_LONGEST_TEXT = 32_767
_CONTROL = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"
_LIKE_AN_ESCAPE = "_x[0-9a-fA-F]{4}_"
_ZIP64_CELLS = 20_000_000
"""A sheet of more may pass the 2 GB of a plain zip's member."""


@dataclass(frozen=True)
class MoreRows:
    first: int
    last: int
    """Rows, as the sheet numbers them."""
    width: int
    parts: Iterable[pd.DataFrame]
    """Figures and text."""


def write_extended(book: IO[bytes], path: Path, more: Mapping[int, MoreRows]) -> None:
    """Copy `book` to `path`. `more` is by the sheets' numbers, from 1."""
    members = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in more.items()}
    with ZipFile(book) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as target:
        for name in source.namelist():
            if (rows := members.get(name)) is None:
                target.writestr(source.getinfo(name), source.read(name))
                continue
            head, end, tail = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w", force_zip64=rows.last * rows.width > _ZIP64_CELLS) as sheet:
                sheet.write(re.sub(rb'(<dimension ref="A1:[A-Z]+)\d+', rb"\g<1>%d" % rows.last, head))
                first = rows.first
                for part in rows.parts:
                    sheet.write(_rows(part, first))
                    first += len(part)
                sheet.write(end + tail)


def _rows(frame: pd.DataFrame, first: int) -> pa.Buffer:
    from xlsxwriter.utility import xl_col_to_name

    numbers = pa.array(np.arange(first, first + len(frame))).cast(pa.string())
    cells = [
        _joined(f'<c r="{xl_col_to_name(position)}', numbers, _values(column)).fill_null("")
        for position, (_, column) in enumerate(frame.items())
    ]
    rows = _joined('<row r="', numbers, '">', *cells, "</row>")
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0].as_buffer()


def _values(column: pd.Series) -> pa.Array:
    """What follows each cell's address; null for an empty cell."""
    column = column.infer_objects()
    if column.dtype == "str":
        return _texts(column)
    numbers = column if column.dtype.kind in "iuf" else column.where(column.map(pd.api.types.is_number))
    figures = numbers.to_numpy(float, na_value=np.nan)
    is_figure = np.isfinite(figures)
    written = _joined('"><v>', pa.array(figures, mask=~is_figure).cast(pa.string()), "</v></c>")
    rest = column.notna() & ~is_figure
    return pc.coalesce(written, _texts(column.astype("str").where(rest))) if rest.any() else written


def _texts(column: pd.Series) -> pa.Array:
    """Text stays text, with the escapes of ECMA-376 for what XML cannot hold."""
    column = column.str.slice(0, _LONGEST_TEXT)
    if column.str.contains(f"{_CONTROL}|{_LIKE_AN_ESCAPE}").any():
        column = column.str.replace(_LIKE_AN_ESCAPE, lambda found: f"_x005F{found[0]}", regex=True)
        column = column.str.replace(_CONTROL, lambda found: f"_x{ord(found[0]):04X}_", regex=True)
    for mark, escape in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        column = column.str.replace(mark, escape)
    text = pa.table({"text": column})["text"].combine_chunks().cast(pa.string())
    return _joined('" t="inlineStr"><is><t xml:space="preserve">', text, "</t></is></c>")


def _joined(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")

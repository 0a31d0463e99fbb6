"""Workbooks with printable forms as well as tables. Text stays text: nothing in a listing can run as a formula."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.publish.inspection.long_sheets import MoreRows, write_extended
from geo_integrity.publish.workbooks import HEADER_STYLE, MAX_ROWS, new_workbook, write_sheet

HEAD_ROWS = 1000
"""The rows of a table that XlsxWriter writes. The rest are added when the workbook is closed."""
_PART_ROWS = 10_000
_A4 = 9
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bg_color": "#E4EAF0"},
    "label": {"text_wrap": True, "valign": "top", "bottom": 4},
    "value": {"text_wrap": True, "valign": "top", "bottom": 4, "align": "left", "bold": True},
    "note": {"italic": True, "text_wrap": True, "valign": "top", "font_size": 9},
    "header": HEADER_STYLE | {"border": 1, "font_size": 9},
    "cell": {"border": 1, "align": "left", "shrink": True},
}
_BLANK = {"border": 1, "bg_color": "#FFF9DB", "locked": False, "align": "left"}
_STYLES |= {
    "subheading": _STYLES["heading"],
    "metres": _STYLES["value"] | {"num_format": "0.00"},
    "cell_metres": _STYLES["cell"] | {"num_format": "0.00"},
    "blank": _BLANK,
    "blank_text": _BLANK | {"num_format": "@"},
    "blank_date": _BLANK | {"num_format": "yyyy-mm-dd"},
}
_LABEL_COLUMNS, _LINE_POINTS = 4, 15


class Form:
    """One page, written from the top down. Labels and their values fill the columns before `pairs_end`."""

    def __init__(self, book: Any, name: str, widths: Sequence[int] = (12,) * 8, pairs_end: int = 8) -> None:
        self.widths, self.pairs_end = widths, pairs_end
        self.sheet, self.row = book.add_worksheet(name[:31]), 0
        self.styles = {key: book.add_format(style) for key, style in _STYLES.items()}
        for position, width in enumerate(widths):
            self.sheet.set_column(position, position, width)
        self.sheet.set_paper(_A4)
        self.sheet.fit_to_pages(1, 1)
        self.sheet.hide_gridlines(2)

    def line(self, text: str, style: str = "heading", *, half: bool = False) -> None:
        self.row += style == "heading"
        self._merged(0, self.pairs_end if half else len(self.widths), text, style)
        self._next(
            1 + len(text) // round(1.15 * sum(self.widths)) if style == "note" else 1.4 if style == "title" else 1
        )

    def pair(self, label: str, value: Any, style: str = "value") -> None:
        self._merged(0, _LABEL_COLUMNS, label, "label")
        self._merged(_LABEL_COLUMNS, self.pairs_end, value, style)
        room = sum(self.widths[:_LABEL_COLUMNS]), sum(self.widths[_LABEL_COLUMNS : self.pairs_end])
        self._next(min(1 + max(len(label) // room[0], int(1.1 * len(str(value))) // room[1]), 8))

    def cells(self, cells: Sequence[tuple[Any, str]], lines: float = 1) -> None:
        """A row of values, each with its style."""
        for position, (value, style) in enumerate(cells):
            self._cell(position, value, style)
        self._next(lines)

    def table(self, rows: pd.DataFrame) -> None:
        for style, lines, values in [("header", 4, rows.columns), *(("cell", 1, row) for row in rows.to_numpy(object))]:
            self.cells([(value, style) for value in values], lines)

    def _merged(self, first: int, end: int, value: Any, style: str) -> None:
        self.sheet.merge_range(self.row, first, self.row, end - 1, "", self.styles[style])
        self._cell(first, value, style)

    def _cell(self, position: int, value: Any, style: str) -> None:
        write = self.sheet.write_string if isinstance(value, str) else self.sheet.write
        write(self.row, position, None if pd.isna(value) else value, self.styles[style])

    def _next(self, lines: float) -> None:
        self.sheet.set_row(self.row, _LINE_POINTS * lines)
        self.row += 1


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    content = io.BytesIO()
    with new_workbook(content) as book:
        book.more_rows = {}
        yield book
    write_extended(content, path, book.more_rows)


def add_table(
    book: Any, name: str, rows: pd.DataFrame, shown: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame
) -> None:
    """A table on a sheet of its own, or on several if it is longer than one. `shown` prints a part of its rows."""
    for number, start in enumerate(range(0, max(len(rows), 1), MAX_ROWS), 1):
        sheet = book.add_worksheet(name[:31] if number == 1 else f"{name[:26]} ({number})")
        own = rows.iloc[start : start + MAX_ROWS]
        write_sheet(sheet, head := shown(own.iloc[:HEAD_ROWS]), book.add_format(HEADER_STYLE))
        if len(own) > HEAD_ROWS:
            parts = [own.iloc[at : at + _PART_ROWS] for at in range(HEAD_ROWS, len(own), _PART_ROWS)]
            more = MoreRows(HEAD_ROWS + 2, len(own) + 1, head.shape[1], map(shown, parts))
            book.more_rows[len(book.sheetnames)] = more
            sheet.autofilter(0, 0, len(own), head.shape[1] - 1)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)

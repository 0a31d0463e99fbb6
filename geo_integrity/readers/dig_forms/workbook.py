"""Dig sheets. Cells are found by their labels in either language, so rows and columns may be added."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.messages import LANGUAGES, Message, say
from geo_integrity.project.source import Source
from geo_integrity.readers.dig_forms.page import DATES, FINDINGS, Page, typed
from geo_integrity.readers.numbers import parse_number
from geo_integrity.readers.tables import read_sheets
from geo_integrity.readers.tables.cells import cell_text

_IN_TABLE = ("defect_id", "chainage", "joint", "weld_distance_m", "clock", "to_do", *FINDINGS)
_IN_HEAD = ("defect_id", "chainage", "joint", "weld_distance_m", *DATES)


@cache
def _labels() -> dict[str, str]:
    names = ("route", "lon", "lat", *_IN_TABLE, *DATES)
    return {say(f"crew.label.{name}", language): name for name in names for language in LANGUAGES}


def workbook_pages(source: Source) -> list[Page]:
    sheets = {name: cells.astype(object) for name, cells in read_sheets(source).items() if cells.size}
    return [page for name, cells in sheets.items() if (page := _page(source, name, cells))]


def _page(source: Source, name: str, cells: pd.DataFrame) -> Page | None:
    """None for a sheet that is no dig's, such as a table: that has its labels in one row."""
    first = cells.iloc[:100].bfill(axis=1).iloc[:, 0].map(_label)
    if len({"route", "chainage", "lat", "lon"} & set(first)) < 2:
        return None
    source = source.model_copy(update={"file": source.file.with_name(f"{source.file.name} [{name}]")})
    labels = cells.iloc[:100].map(_label)
    top = next(iter(labels.index[(labels == "depth_mm").any(axis=1)]), None)
    pairs = {key: (row, cells.loc[row].dropna().tolist()) for row, key in first.dropna().items() if row != top}
    values = {key: row[1] if len(row) > 1 else None for key, (_, row) in pairs.items()}
    point = {key: parse_number(cell_text(values.get(key)) or "") for key in ("lon", "lat")}
    if top is None or None in point.values():
        raise InputError(Message("crew.page_damaged"), file=source.file)
    head: dict[str, Any] = dict.fromkeys(_IN_HEAD, np.nan) | dict.fromkeys(DATES, pd.NaT)
    for key in (key for key in _IN_HEAD if values.get(key) not in (None, *_in_any_language("documents.unknown"))):
        row, (label, *_) = pairs[key]
        head[key] = typed(pd.DataFrame({key: [values[key]]}, [row], dtype=object), {key: label}, source)[key].iloc[0]
    columns = {key: at for at, key in labels.loc[top].dropna().items() if key in _IN_TABLE}
    body = cells.loc[top + 1 :, list(columns.values())].set_axis(list(columns), axis=1)
    body = body[cells.loc[top + 1 :].iloc[:, 1:].notna().any(axis=1)]  # the rest are headings and notes
    table = typed(body, {key: cells.at[top, at] for key, at in columns.items()}, source)
    # The first release printed no ids, and had no rows for finds.
    table["is_listed"] = table["defect_id" if "defect_id" in columns else "weld_distance_m"].notna()
    notes = " ".join(str(cell) for cell in cells.loc[:top].to_numpy().ravel())
    sign = -1 if any(words in notes for words in _in_any_language("crew.against")) else 1
    return Page(source, name, head | point | {"route": cell_text(values.get("route")), "row": top}, sign, table)


def _label(cell: Any) -> str | None:
    return _labels().get(" ".join(cell.split())) if isinstance(cell, str) else None


def _in_any_language(code: str) -> list[str]:
    return [say(code, language) for language in LANGUAGES]

"""Which rows below a listing's headers are features."""

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.project.source import Source
from geo_integrity.readers.listings.headers import Headers
from geo_integrity.readers.tables.cells import flags, tidy_text
from geo_integrity.readers.tables.layout import names_a_total
from geo_integrity.readers.units import find_unit

FIGURES = ("odometer", "chainage", "depth", "length", "width", "wall", "joint_length", "weld_distance")


def data_rows(cells: pd.DataFrame, headers: Headers, source: Source) -> pd.DataFrame:
    """The rows without empty ones, totals, notes, units and repeated headers. A row that names an event stays."""
    body = cells.loc[headers.last_row + 1 :]
    _refuse_shifted(cells, headers, source)
    first = pd.Series(None, index=body.index, dtype="str")
    for position in range(body.shape[1]):
        if (empty := flags(first.isna())).any():
            first[empty] = tidy_text(body.iloc[:, position][empty])
    body = body[flags(first.notna()) & ~names_a_total(first)]
    place = headers.found.get("odometer", headers.found.get("chainage", []))[0]
    unplaced = body[~flags(tidy_text(body.iloc[:, place]).str.contains(r"\d"))]
    if furniture := [row for row, own in unplaced.iterrows() if _is_furniture(tidy_text(own), headers, place)]:
        body = body.drop(index=furniture)
    top = tidy_text(body.iloc[0].astype(object)).dropna().tolist() if len(body) else []
    numbers_the_columns = len(top) > 2 and top == [str(number + 1) for number in range(len(top))]
    return body.iloc[1:] if numbers_the_columns else body


def _is_furniture(row: pd.Series, headers: Headers, place: int) -> bool:
    """For a row with no distance: whether it is a header, a row of units or a note."""
    text = row.iloc[place]
    if pd.notna(text) and (find_unit(text) or headers.texts[place].startswith(text)):
        return True
    figures = row.iloc[[position for name in FIGURES for position in headers.found.get(name, [])]]
    named = row.iloc[headers.found.get("event", [])].notna().any() and row.notna().sum() > 1
    return not named and not figures.drop(row.index[place]).str.contains(r"\d").any()


def _refuse_shifted(cells: pd.DataFrame, headers: Headers, source: Source) -> None:
    """A separator inside a cell moves the rest of its row under the wrong headers."""
    if (layout := cells.attrs.get("layout")) is None or len(cells) <= headers.last_row:
        return
    widths = layout.widths[headers.last_row : len(cells)]
    usual = max(layout.widths[headers.last_row - 1], np.median(widths) if len(widths) > 2 else 0)
    if (widths > usual).any():
        raise InputError(
            Message("listings.too_many_cells", cells=round(usual), separator=layout.separator),
            file=source.file,
            row=headers.last_row + 1 + int(np.argmax(widths > usual)),
        )

"""Where the table lies on its sheet: the header, and the rows that hold data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.project.source import Source
from geo_integrity.readers.spelling import spelling_key
from geo_integrity.readers.tables.cells import cell_text, flags, tidy_text
from geo_integrity.readers.tables.columns import Column
from geo_integrity.readers.tables.headers import WRONG_UNIT, Heading, Match, match_headings
from geo_integrity.readers.units import find_unit

HEADER_SEARCH_ROWS = 60

_TOTALS = (
    r"(итого|всего|итог|общий итог|в среднем)([ :,].*)?|(grand |sub-?)?totals?( ?:.*| \(.*| for .*)?|(sum|сумма):?"
)
_CHAINAGE_GROUP = re.compile(r"(?i)(участок|границы участка|пикетаж|километраж|chainage|section|stretch)\s*[,(\[]")


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    matches: list[Match]
    first_row: int
    last_row: int

    @property
    def score(self) -> tuple[int, int]:
        """The columns recognised, and how many of them have their unit."""
        good = [match for match in self.matches if match.fit < WRONG_UNIT]
        return len({match.column.name for match in self.matches}), sum(bool(match.unit) for match in good)


def find_header(cells: pd.DataFrame, columns: Sequence[Column], source: Source) -> Header | None:
    """The one to three rows that name the most columns, with a row of units or of column numbers below them."""
    top = cells.iloc[: 20 * HEADER_SEARCH_ROWS].dropna(how="all").iloc[:HEADER_SEARCH_ROWS]
    rows = [[" ".join((cell_text(cell) or "").split()) for cell in row] for row in top.to_numpy(dtype=object)]
    best = None
    for height in (1, 2, 3):
        for start in range(len(rows) - height + 1):
            block, end = rows[start : start + height], start + height
            if not _may_be_header(block):
                continue
            units = [""] * len(block[0])
            if end < len(rows) and _is_units_row(rows[end]):
                units, end = [unit.strip("()[]") if re.search(r"[\w%°‰]", unit) else "" for unit in rows[end]], end + 1
            if end < len(rows) and _is_numbering_row(rows[end]):
                end += 1
            headings = [Heading(parts, unit) for parts, unit in zip(_stack(block), units, strict=True)]
            header = Header(headings, match_headings(headings, columns, source), top.index[start], top.index[end - 1])
            if best is None or header.score > best.score or (not best.matches and _width(header) > _width(best)):
                best = header
    return best


def _width(header: Header) -> int:
    return sum(len(heading.parts) == 1 for heading in header.headings) if header.first_row == header.last_row else 0


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)(км|пк|km)? ?[-+]?\d[-+\d.,:/ ]*", cell))


def _may_be_header(block: list[list[str]]) -> bool:
    if len(block) == 1:
        return any(cell and not _is_figure(cell) for cell in block[0])
    if any(_is_figure(cell) for row in block for cell in row):
        return False
    first = [cell for cell in block[0] if cell]
    # A lone cell above the header is a title, unless it stands to the right or names a pair such as from and to.
    return len(first) > 1 or not block[0][0] or bool(_CHAINAGE_GROUP.match(first[0]))


def _stack(block: list[list[str]]) -> list[tuple[str, ...]]:
    """The cells above each column. An upper cell spreads to the right over the cells that are merged with it."""
    stacks: list[tuple[str, ...]] = []
    left: list[str] = []
    for stack in map(list, zip(*block, strict=True)):
        for level in range(len(stack) - 1):
            if stack[level] or not left or not any(stack[level + 1 :]):
                break
            if any(cell and cell != left[level] for cell in left[level + 1 :]):
                stack[level] = left[level]
        stacks.append(tuple(dict.fromkeys(filter(None, stack))))
        left = stack
    return stacks


def _is_units_row(row: list[str]) -> bool:
    filled = [cell for cell in row if re.search(r"[\w%°‰]", cell)]
    units = sum(find_unit(cell) is not None for cell in filled)
    return units > 0 and 2 * units >= len(filled) and not any(map(_is_figure, filled))


def _is_numbering_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 3 and filled == [str(number + 1) for number in range(len(filled))]


def data_rows(cells: pd.DataFrame, header: Header, source: Source, findings: Findings) -> pd.DataFrame:
    """The rows below the header, without empty rows, repeated headers, totals and notes."""
    body = cells.loc[header.last_row + 1 :].dropna(how="all")
    if body.empty:
        return body
    filled = body.notna().to_numpy()
    first = filled.argmax(axis=1)
    label = pd.Series(None, index=body.index, dtype="str")
    for position in np.unique(first):
        label = label.mask(first == position, tidy_text(body.iloc[first == position, position]))
    totals = flags(label.str.fullmatch(_TOTALS, case=False))
    typed = [match.position for match in header.matches if match.column.is_numeric or match.column.kind == "date"]
    alone = (filled.sum(axis=1) == 1) & (len(header.matches) > 1)
    wordy = flags(label.str.contains("[A-Za-zА-яЁё]{4}|^[#*]")) & ~flags(label.str.match("(?i)пикет|picket"))
    notes = (alone & wordy & (np.isin(first, typed) | ((first == 0) & bool(typed)))) | (
        flags(label.str.match("#[^A-ZА-Я0-9]")) & (first == 0)
    )
    totals |= np.isin(first, typed) & flags(label.str.match("(?i)total|average|mean|средн"))
    if (notes := notes & ~totals).any():
        rows = body.index[notes]
        findings.warn(
            "note_rows",
            f"{len(rows)} row(s) hold only a note and were left out, the first being {label[rows[0]][:60]!r}",
            file=source.file,
            row=rows[0],
        )
    return body[~(totals | notes | _repeats_header(cells, body, label, header))]


def _repeats_header(cells: pd.DataFrame, body: pd.DataFrame, label: pd.Series, header: Header) -> pd.Series:
    def keys(row: pd.Series) -> list[str]:
        return [spelling_key(cell_text(cell) or "") for cell in row]

    block = cells.loc[header.first_row : header.last_row].dropna(how="all")
    known = [keys(row) for _, row in block.iterrows()]
    starts = tidy_text(pd.Series([row.dropna().iloc[0] for _, row in block.iterrows()], dtype=object))
    suspects = body[label.isin([start for start in starts.dropna() if not _is_figure(start)])]
    return body.index.isin([number for number, row in suspects.iterrows() if keys(row) in known])

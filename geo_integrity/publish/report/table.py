"""A table of the report: printed as formatted text, and written to the workbook as plain values."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from geo_integrity.publish.report.words import SCALES, UNKNOWN, Words
from geo_integrity.results.declarations import declared_layer

_MOST_COLUMNS, _SHORT_NAME = 9, 10


class Cell(NamedTuple):
    text: str
    kind: str
    colour: str = ""


@dataclass(frozen=True)
class Column:
    header: str
    values: list[Any]
    show: Callable[[Any], str] = str
    kind: str = "text"
    """The style: text, name (never wrapped), long (wrapped anywhere), sentence (kept wide), number or code."""
    colours: list[str] | None = None
    lower_bounds: list[bool] | None = None

    def at_least(self, where: Iterable[Any]) -> "Column":
        """The same column, in which these rows are printed as lower bounds."""
        return replace(self, lower_bounds=list(map(bool, where)))

    def cell(self, row: int) -> Cell:
        value = self.values[row]
        sign = "≥\xa0" if self.lower_bounds and self.lower_bounds[row] else ""
        text = UNKNOWN if pd.isna(value) else sign + self.show(value)
        return Cell(text, self.kind, self.colours[row] if self.colours else "")


@dataclass(frozen=True)
class Table:
    title: str
    sheet: str
    columns: list[Column]
    note: str = ""
    is_long: bool = True
    """Whether the report may print only its first rows."""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def rows(self, most: int) -> Iterator[list[Cell]]:
        for row in range(min(most, len(self)) if self.is_long else len(self)):
            yield [column.cell(row) for column in self.columns]

    def brief(self) -> "Table":
        """With the columns that fit across the page. The rest are left to the workbook."""
        return replace(self, columns=self.columns[: _MOST_COLUMNS + 1])

    def parts(self) -> list["Table"]:
        """A table too wide for the page as several, each of which repeats the first column."""
        first, *rest = self.columns
        count = -(-len(rest) // _MOST_COLUMNS)
        size = -(-len(rest) // count)
        return [replace(self, columns=[first, *rest[start : start + size]]) for start in range(0, len(rest), size)]

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(
            {number: pd.Series(column.values, dtype=object) for number, column in enumerate(self.columns)}
        )
        return frame.set_axis([column.header for column in self.columns], axis=1)


@dataclass(frozen=True)
class Columns:
    """Makes columns whose headers are entries of the report's catalogues, or the labels of declared fields."""

    words: Words

    def table(self, key: str, *columns: Column, note: str = "", is_long: bool = True) -> Table:
        return Table(self.words(f"table_{key}"), self.words(f"sheet_{key}"), list(columns), note, is_long)

    def text(self, key: str, values: Iterable[Any], kind: str = "text") -> Column:
        return Column(self.words.term(key), list(values), kind=kind)

    def number(self, key: str, values: Iterable[Any], decimals: int | None = None) -> Column:
        show = self.words.number if decimals is None else lambda value: self.words.fixed(value, decimals)
        return Column(self.words.term(key), list(values), show, "number")

    def year(self, key: str, values: Iterable[Any]) -> Column:
        return Column(self.words(key), list(values), lambda year: f"{year:.0f}", "number")

    def date(self, key: str, values: pd.Series) -> Column:
        return Column(self.words(key), list(pd.to_datetime(values)), self.words.date, "name")

    def money(self, key: str, values: pd.Series, scale: str, decimals: int | None = None) -> Column:
        return self.number(f"{self.words(key)}, {self.words(scale)}", values / SCALES[scale], decimals)

    def classed(self, key: str, layer: str, field: str, values: Iterable[Any]) -> Column:
        pairs = [self.words.classed(layer, field, value) for value in values]
        return Column(self.words.term(key), [label for label, _ in pairs], colours=[colour for _, colour in pairs])

    def codes(self, key: str, layer: str, field: str, values: Iterable[Any]) -> Column:
        return self.text(key, [self.words.code(layer, field, value) for value in values])

    def declared(self, layer: str, name: str, values: pd.Series) -> Column:
        """A column that is headed, worded and coloured as its field is declared."""
        field = declared_layer(layer).field(name)
        header = field.heading(self.words.language, self.words.currency)
        if field.unit == "year":
            return Column(header, list(values), lambda year: f"{year:.0f}", "number")
        if field.type in ("real", "integer"):
            return self.number(header, values, 0 if field.type == "integer" else None)
        if any(style.field == name for style in declared_layer(layer).styles):
            return self.classed(header, layer, name, values)
        return self.codes(header, layer, name, values)

    def reported(self, layer: str, rows: pd.DataFrame) -> list[Column]:
        """The layer's fields that are declared with `report = true`, and are known in some row."""
        names = [field.name for field in declared_layer(layer).fields if field.in_report and field.name in rows]
        return [self.declared(layer, name, rows[name]) for name in names if rows[name].notna().any()]

    def section(self, rows: pd.DataFrame) -> tuple[Column, Column]:
        spans = map(self.words.span, rows["from_m"], rows["to_m"])
        kind = "long" if any(len(name) > _SHORT_NAME for name in rows["section_id"]) else "name"
        return self.text("section", rows["section_id"], kind), self.text("chainage", spans, "name")

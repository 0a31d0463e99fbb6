"""The reader's doubts as questions with choices, each of which is a list of edits to the project file.

A remedy shows the key that settles it, as in `units = { depth = "%" }`. That is the same in every language, so any
message that shows a key gets its question.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo_integrity.errors import InputError
from geo_integrity.findings import Problem
from geo_integrity.inputs.tables import table_specs
from geo_integrity.messages import current_language, has_entry, say
from geo_integrity.readers.listings.clock import CLOCK_UNITS
from geo_integrity.readers.listings.vocabulary import vocabulary
from geo_integrity.readers.tables import Column
from geo_integrity.readers.units import unit_label, units_like
from geo_integrity.table_reports import ColumnUse
from geo_integrity.workflows.project_edits import Location

Question = dict[str, Any]
_Choice = tuple[str, Sequence[tuple[Location, Any]]]
_FIXED: dict[str, Sequence[Any]] = {
    "decimal": (",", "."),
    "date_order": ("dmy", "mdy"),
    "encoding": ("utf-8", "cp1251", "cp866", "koi8-r", "cp1252", "utf-16"),
    "swap_axes": (True, False),
    "use_m": (True, False),
}
_LISTING_UNITS = {"depth": ("%", "mm", "ratio", "in", "mil"), "clock": CLOCK_UNITS}
_SPECS = {"resurveys": "markers", "zones": "intervals", "routes": "intervals"}


@dataclass
class Questions:
    """About one entry of the project file."""

    location: Location
    entry: dict[str, Any]
    folder: Path
    headers: list[str]
    types: Mapping[str, str]
    shares_file: bool

    def raised(self, fault: InputError | Problem) -> Iterator[Question]:
        params, remedy = getattr(fault.message, "params", {}), fault.remedy
        keys = set(re.findall(r"\b([a-z_]+) =", re.sub(r"\{.*?\}", "", remedy)))
        headers = list(params.get("headers") or self.headers)
        for key in sorted(keys & _FIXED.keys()):
            labels = {value: f"answers.choice.{key}.{str(value).lower()}" for value in _FIXED[key]}
            choices = [(say(code) if has_entry(code) else value, [([key], value)]) for value, code in labels.items()]
            yield self._question(key, choices)
        for key, names in (("sheet", params.get("sheets")), ("layer", params.get("names"))):
            if key in keys and names:
                yield self._question(key, [(name, [([key], name)]) for name in names])
        if "crs" in keys:
            yield self._question("crs", []) | {"crs": [*self.location, "crs"]}
        for columns, unit in _units_shown(remedy):
            yield self.unit_of(columns, unit)
        for name in _columns_shown(remedy):
            yield self._column_for(name, [params["header"]] if "header" in params else headers, "ignore" in keys)
        if "type" in keys and not (self.shares_file and self.entry.keys() & {"type", "type_field"}):
            by_field = [(say("answers.choice.field", name=name), [(["type_field"], name)]) for name in self._fields()]
            yield self._question("type", [*(by_field if "type_field" in remedy else []), *self._types(["type"])])
        if "classes" in keys and "name" in params:
            location = ["classes", params["name"]]
            ignored = say("answers.choice.ignore"), [(location, "ignore")]
            yield self._question("class", [*self._types(location), ignored], name=params["name"])

    def unit_of(self, names: Sequence[str], like: str) -> Question:
        known = self._columns.get(names[0])
        units = units_like(known.target_unit if known and known.target_unit else like or "m")
        units = list(_LISTING_UNITS.get(names[0], units)) if self._kind == "inspections" else units
        choices: list[_Choice] = [
            (unit_label(unit, current_language()), [(["units", name], unit) for name in names]) for unit in units
        ]
        return self._question("unit", choices, name=list(map(self._label, names)))

    def unit_used(self, name: str, unit: str) -> Question:
        return self.unit_of([name], unit) | {"current": unit_label(unit, current_language())}

    def meaning_of(self, use: ColumnUse) -> Question:
        ignored = [name for name in self.entry.get("ignore", []) if name != use.header]
        undone: list[tuple[Location, Any]] = [
            ([key, name], None)
            for name, header in self.entry.get("columns", {}).items()
            if header == use.header
            for key in ("columns", "units")
        ]
        unused = say("answers.choice.unused")
        choices: list[_Choice] = [(unused, [*undone, (["ignore"], [*ignored, use.header])])]
        for name in sorted(self._columns, key=self._label):
            others = [edit for edit in undone if edit[0][1] != name]
            choices.append(
                (self._label(name), [*others, (["columns", name], use.header), (["ignore"], ignored or None)])
            )
        return self._question("meaning", choices) | {"current": self._label(use.name) if use.name else unused}

    def _column_for(self, name: str, headers: Sequence[str], may_ignore: bool) -> Question:
        choices: list[_Choice] = [(header, [(["columns", name], header)]) for header in headers or self._fields()]
        if may_ignore:
            choices.append((say("answers.choice.none"), [(["ignore"], [*self.entry.get("ignore", []), *headers])]))
        return self._question("column", choices, name=self._label(name))

    def _question(self, code: str, choices: Sequence[_Choice], **params: Any) -> Question:
        title = say(f"answers.question.{code}", **params)
        part = self.entry.get("layer") or self.entry.get("sheet")
        return {
            "title": f"{part}: {title}" if self.shares_file and part else title,
            "choices": [
                {"label": label, "edits": [[[*self.location, *keys], value] for keys, value in edits]}
                for label, edits in choices
            ],
        }

    def _types(self, location: Location) -> list[_Choice]:
        return [(label, [(location, code)]) for code, label in sorted(self.types.items(), key=lambda item: item[1])]

    def _fields(self) -> list[str]:
        with suppress(DataSourceError, DataLayerError):
            return list(pyogrio.read_info(self.folder / self.entry["file"], layer=self.entry.get("layer"))["fields"])
        return self.headers

    def _label(self, name: str) -> str:
        column = self._columns.get(name)
        return f"{column.ru} ({name})" if column and column.ru and current_language() == "ru" else name

    @property
    def _kind(self) -> str:
        return next(key for key in reversed(self.location) if isinstance(key, str))

    @cached_property
    def _columns(self) -> dict[str, Column]:
        spec = table_specs().get(_SPECS.get(self._kind, self._kind))
        columns = {column.name: column for column in (spec.listed_columns() if spec else ())}
        if self._kind != "inspections":
            return columns
        by_key = {re.sub("_m+$", "", name): column for name, column in columns.items()}
        return {name: by_key.get(name, Column(name)) for name in vocabulary()["headers"]}


def about_coverage(entries: Sequence[tuple[Location, dict[str, Any]]]) -> Question:
    """Which source is complete, so that ground where it has nothing counts as empty."""
    choices = [
        {
            "label": say("answers.choice.complete", name=entry.get("layer") or Path(entry["file"]).name),
            "edits": [[[*location, "coverage"], "all"]],
        }
        for location, entry in entries
        if location[0] == "objects" and "coverage" not in entry
    ]
    return {"title": say("answers.question.coverage"), "choices": choices}


def _units_shown(remedy: str) -> list[tuple[list[str], str]]:
    """The columns whose unit a remedy asks for, and a unit that it suggests.

    >>> _units_shown('add units = { from = "km", to = "km" } or units = { from = "ft", to = "ft" }')
    [(['from', 'to'], 'km')]
    """
    found = [re.findall(r'(\w+) = "(.*?)"', inside) for inside in re.findall(r"units = \{(.*?)\}", remedy)]
    return [([name for name, _ in pairs], pairs[0][1].strip(".")) for pairs in found[:1] if pairs]


def _columns_shown(remedy: str) -> list[str]:
    names = re.findall(r'(\w+) = "', "".join(re.findall(r"columns = \{(.*?)\}", remedy)))
    return [name for name in names if name != "our_name"]

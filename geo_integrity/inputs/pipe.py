"""The pipe as the project file and the routes' attributes give it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings, Problem
from geo_integrity.hazards.pipe_checks import with_sizes_checked
from geo_integrity.hazards.segments import SPAN, with_span
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.factors import PIPE_KEYS, declared_factors
from geo_integrity.project.hazards import given_values
from geo_integrity.project.model import Project
from geo_integrity.project.source import Source
from geo_integrity.readers.tables import Column, conform
from geo_integrity.readers.tables.headers import Heading, match_headings


def pipe_layers(
    project: Project, routes: Mapping[str, Route], columns: Sequence[Column], findings: Findings
) -> list[pd.DataFrame]:
    """A row from [pipe] for each route, and over it a row for each drawn piece whose attributes describe the pipe."""
    given = with_sizes_checked(pd.DataFrame([given_values(project.pipe)]), project.file, findings, table="pipe")
    whole = pd.DataFrame({"route_id": list(routes), SPAN[0]: 0.0, SPAN[1]: [r.length_m for r in routes.values()]})
    layers = [whole.assign(origin="pipe", file=project.file.name, **{name: given[name].iloc[0] for name in given})]
    readers = [_AttributeReader(source, columns, set(given), findings) for source in project.routes]
    rows, lengths = [], []
    for route in (route for route in routes.values() if route.pieces):
        reader = readers[route.source_index]
        place = {"route_id": route.route_id, "origin": "route", "file": reader.source.file.name}
        for (start, end, row, _), values in zip(route.pieces, reader.values(route), strict=False):
            rows.append(values | place | {"row": row, SPAN[0]: start, SPAN[1]: end})
            lengths.append(route.length_m)
    if rows:
        layer = pd.DataFrame(rows).set_index("row").rename_axis(None)
        layers.append(with_span(layer, layer[SPAN[0]], layer[SPAN[1]], floats(lengths)))
    return layers


@dataclass
class _AttributeReader:
    """Reads each route's attributes by themselves, but only once for routes that say the same of their pipe."""

    source: Source
    columns: Sequence[Column]
    in_pipe: set[str]
    findings: Findings
    _bears: dict[str, bool] = field(default_factory=dict)
    _read: dict[str, tuple[list[dict[str, Any]], list[Problem]]] = field(default_factory=dict)

    def values(self, route: Route) -> list[dict[str, Any]]:
        """The factors of each piece, or nothing if its attributes give none."""
        _, _, rows, attributes = zip(*route.pieces, strict=True)
        key = repr([{name: own[name] for name in own if self._may_bear(name)} for own in attributes])
        if key in self._read:
            self.findings.warnings += self._read[key][1]
            return self._read[key][0]
        count, frame = len(self.findings.warnings), pd.DataFrame(list(attributes), rows)
        values = _attribute_values(frame, self.source, self.columns, self.in_pipe, self.findings)
        records, warnings = values.to_dict("records") if values.size else [], self.findings.warnings[count:]
        if all(warning.row is None for warning in warnings):
            self._read[key] = records, warnings
        return list(records)

    def _may_bear(self, name: str) -> bool:
        if name not in self._bears:
            (full,) = unabridged(pd.DataFrame(columns=[name]), self.source)
            sources = self.source, self.source.model_copy(update={"columns": {}})
            self._bears[name] = any(
                full.lower() == column.name or match_headings([Heading((full,))], [column], source)
                for column in self.columns
                for source in sources
            )
        return self._bears[name]


def unabridged(attributes: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Restore the names that a shapefile cut to 10 letters: `diameter_m` there is not in metres."""
    if source.file.suffix.lower() not in (".shp", ".zip"):
        return attributes
    factors = declared_factors().values()
    cuts = Counter(factor.key[:10] for factor in factors)
    full = {factor.key[:10]: factor.key for factor in factors if cuts[factor.key[:10]] == 1}
    free = [name for name in attributes if name not in source.columns.values()]
    return attributes.rename(columns={name: full.get(name.lower(), name) for name in free})


def _attribute_values(
    attributes: pd.DataFrame, source: Source, columns: Sequence[Column], in_pipe: set[str], findings: Findings
) -> pd.DataFrame:
    """An attribute under our exact name wins over [pipe]. One that merely resembles a key only fills a gap in it.

    So does `category`, which a route's layer may use for something else.
    """
    unique = unabridged(attributes[~attributes.index.duplicated()], source)
    exact = {str(name).lower() for name in unique} - {"category"} | set(source.columns)
    parts = [_conformed(unique, source, [column for column in columns if column.name in exact])]
    for column in (column for column in columns if column.name in {*PIPE_KEYS, "category"} - in_pipe - exact):
        try:
            parts.append(_conformed(unique, source, [column]))
        except InputError as error:  # such as OpenStreetMap's pressure=high; a table may yet supply the key
            first = error.errors[0] if isinstance(error, InputErrors) else error
            unread = Message("factors.attribute_unread", name=column.name, cause=first.message)
            findings.warn(
                "attribute_unread", unread, first.advice, file=source.file, row=first.row, column=first.column
            )
            continue
        if column.unit and column.name in parts[-1] and column.name not in parts[-1].attrs["units"]:
            named = {"header": parts[-1].attrs["headers"][column.name], "name": column.name, "unit": column.unit}
            findings.warn("attribute_unit", Message("factors.attribute_unit", named), file=source.file)
    values = pd.concat(parts, axis=1).rename(columns={"failure_rate": "given_failure_rate"})
    headers = {name: header for part in parts for name, header in part.attrs.get("headers", {}).items()}
    return with_sizes_checked(values, source.file, findings, headers=headers).loc[attributes.index]


def _conformed(attributes: pd.DataFrame, source: Source, columns: list[Column]) -> pd.DataFrame:
    if not columns or attributes.columns.empty:
        return pd.DataFrame(index=attributes.index)
    names = {column.name for column in columns}
    mapped = {key: name for key, name in source.columns.items() if key in names and name in attributes}
    units = {key: unit for key, unit in source.units.items() if key in names}
    # A route's other attributes are no concern of ours, so they are not reported as unused.
    return conform(attributes, source.model_copy(update={"columns": mapped, "units": units}), columns, Findings())

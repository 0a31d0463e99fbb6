"""The pipe as the project file and the routes' attributes give it, and the checks that every source of it passes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.hazards import pipe
from geo_integrity.hazards.segments import SPAN, middles_m, rows_at
from geo_integrity.hazards.values import numbers
from geo_integrity.linear import overlay
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.project.factors import PIPE_KEYS, REQUIRED_KEYS, declared_factors
from geo_integrity.project.hazards import Pipe
from geo_integrity.project.model import Project
from geo_integrity.project.source import Source
from geo_integrity.readers.tables import Column, conform

_RATE_PER_KM_BELOW = 0.002


def given_values(entry: Pipe) -> dict[str, Any]:
    values = {name: getattr(entry, factor.key) for name, factor in declared_factors().items()}
    return {name: value for name, value in values.items() if value is not None}


def pipe_layers(
    project: Project, routes: Mapping[str, Route], columns: Sequence[Column], findings: Findings
) -> list[pd.DataFrame]:
    """A row from [pipe] for each route, and over it a row for each drawn piece whose attributes describe the pipe."""
    given = with_sizes_checked(pd.DataFrame([given_values(project.pipe)]), project.file, findings, inside="[pipe] ")
    whole = pd.DataFrame({"route_id": list(routes), SPAN[0]: 0.0, SPAN[1]: [r.length_m for r in routes.values()]})
    layers = [whole.assign(origin="pipe", file=project.file.name, **{name: given[name].iloc[0] for name in given})]
    for route in (route for route in routes.values() if route.pieces):
        source = project.routes[route.source_index]
        start, end, rows, attributes = zip(*route.pieces, strict=True)
        values = _attribute_values(pd.DataFrame(list(attributes), rows), source, columns, set(given), findings)
        if values.size:
            layer = values.assign(route_id=route.route_id, origin="route", file=source.file.name)
            layers.append(with_span(layer, start, end, route.length_m))
    return layers


def with_span(rows: pd.DataFrame, from_m: ArrayLike, to_m: ArrayLike, length_m: float) -> pd.DataFrame:
    """Rows of a file as rows of a layer. Those of no length go."""
    start, end = overlay.snapped(from_m, length_m), overlay.snapped(to_m, length_m)
    return rows.assign(row=rows.index, distance_from_m=start, distance_to_m=end)[end > start]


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
    """An attribute under our exact name wins over [pipe]. One that merely resembles a key only fills a gap in it."""
    unique = unabridged(attributes[~attributes.index.duplicated()], source)
    exact = {str(name).lower() for name in unique} | set(source.columns)
    parts = [_conformed(unique, source, [column for column in columns if column.name in exact])]
    for column in (column for column in columns if column.name in set(PIPE_KEYS) - in_pipe - exact):
        try:
            parts.append(_conformed(unique, source, [column]))
        except InputError as error:  # such as OpenStreetMap's pressure=high; a table may yet supply the key
            cause = f"an attribute looks like {column.name}, but is not used: {str(error).splitlines()[0]}"
            findings.warn("attribute_unread", cause, file=source.file)
            continue
        if column.unit and column.name in parts[-1] and column.name not in parts[-1].attrs["units"]:
            cause = (
                f"the attribute {parts[-1].attrs['headers'][column.name]!r} names no unit, and is read in {column.unit}"
            )
            remedy = f'Confirm or change that under [[routes]]: units = {{ {column.name} = "{column.unit}" }}'
            findings.warn("attribute_unit", cause, remedy, file=source.file)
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


def with_sizes_checked(
    values: pd.DataFrame, file: Path, findings: Findings, *, inside: str = "", headers: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Values with sure slips of units mended. Give `headers` for a table, whose index holds its row numbers."""
    faults, values = [], values.copy()
    for name in (name for name in pipe.BOUNDS if name in values):
        column, given = None if headers is None else headers.get(name, name), numbers(values, name)
        if slip := pipe.sure_slip(name, given):
            values[name] = (given * slip.multiplier).round(9)
            first, unit = given[~np.isnan(given)][0], pipe.BOUNDS[name].unit
            cause = f"{inside}{name} is {first:g}, which was read as {slip.unit}: {first * slip.multiplier:g} {unit}"
            findings.warn("pipe_units", cause, f"Give it in {unit}", file=file, column=column)
        for position in np.flatnonzero(pipe.implausible(name, numbers(values, name)))[:5]:
            cause, remedy = pipe.size_fault(name, given[position])
            row = None if headers is None else int(values.index[position])
            faults.append(InputError(inside + cause, remedy, file=file, row=row, column=column))
    if faults:
        raise InputErrors(faults)
    rates = numbers(values, "given_failure_rate")
    if (small := rates[rates < _RATE_PER_KM_BELOW]).size:
        cause = f"{inside}failure_rate is {small[0]:g}, under a hundredth of the average"
        findings.warn("small_failure_rate", cause, "It counts failures per 1000 km a year, not per km", file=file)
    return values


def check_pipe(segments: pd.DataFrame, stack: pd.DataFrame, route: Route, findings: Findings, file: str) -> None:
    """Refuse a route with a stretch of no size or pressure, or with values that cannot go together."""
    faults = []
    for name in REQUIRED_KEYS:
        if len(missing := segments[segments[name].isna()]):
            _, start, end = overlay.union(numbers(missing, SPAN[0]), numbers(missing, SPAN[1]))
            ends = route.chainage_at(start[:1])[0], route.chainage_at(end[:1], "back")[0]
            cause = f"route {route.route_id!r} has no {name} from {' to '.join(map(format_chainage, ends))}"
            faults.append(InputError(cause, "Give it under [pipe], or in an interval table", file=file))
    for mismatch in pipe.mismatches(segments):
        distance = middles_m(segments)[mismatch.segment]
        blamed = stack.iloc[max(int(rows_at(stack, name, distance, route.length_m)) for name in mismatch.keys)]
        place = {"file": blamed["file"], "row": None if pd.isna(blamed["row"]) else int(blamed["row"])}
        cause = ("[pipe] " if blamed["origin"] == "pipe" else f"route {route.route_id!r}: ") + mismatch.cause
        if mismatch.is_error:
            faults.append(InputError(cause, mismatch.remedy, **place))
        else:
            findings.warn("pipe_stress", cause, mismatch.remedy, route_id=route.route_id, distance_m=distance, **place)
    if faults:
        raise InputErrors(faults)

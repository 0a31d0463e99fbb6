"""The pipe as the project file and the routes' attributes give it, and the checks that every source of it passes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.hazards import pipe
from geo_integrity.hazards.segments import SPAN, middles_m, row_at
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
    """For each route a row from [pipe], and over it a row from its own attributes."""
    given = with_sizes_checked(pd.DataFrame([given_values(project.pipe)]), project.file, findings, inside="[pipe] ")
    whole = pd.DataFrame({"route_id": list(routes), SPAN[0]: 0.0, SPAN[1]: [r.length_m for r in routes.values()]})
    layers = [whole.assign(origin="pipe", file=project.file.name, **given.iloc[0].to_dict())]
    for position, route in enumerate(routes.values()):
        source = _source_of(project, route)
        if own := _attribute_values(route, source, columns, set(given), findings):
            layers.append(whole.iloc[[position]].assign(origin="route", file=source.file.name, **own))
    return layers


def _source_of(project: Project, route: Route) -> Source:
    named = [source for source in project.routes if source.id_field is None and source.id == route.route_id]
    return project.routes[getattr(route, "source_index", 0)] if not named else named[0]


def _attribute_values(
    route: Route, source: Source, columns: Sequence[Column], in_pipe: set[str], findings: Findings
) -> dict[str, Any]:
    """An attribute under our exact name wins over [pipe]. One that merely resembles a key only fills a gap in it."""
    attributes = {str(key): value for key, value in route.attributes.items() if value is not None and value == value}
    exact = {key.lower() for key in attributes} | {key for key, name in source.columns.items() if name in attributes}
    gaps = {declared_factors()[name].key for name in PIPE_KEYS if name not in in_pipe} & set(REQUIRED_KEYS)
    wanted = [column for column in columns if column.name in exact | gaps]
    if not attributes or not wanted:
        return {}
    names = {column.name for column in wanted}
    mapped = {key: name for key, name in source.columns.items() if key in names and name in attributes}
    units = {key: unit for key, unit in source.units.items() if key in names}
    narrowed = source.model_copy(update={"columns": mapped, "units": units})
    inside = f"route {route.route_id!r}: "
    try:
        values = conform(pd.DataFrame([attributes], index=[1]), narrowed, wanted, Findings())
    except InputError as error:
        fault = error.errors[0] if isinstance(error, InputErrors) else error
        raise InputError(inside + fault.cause, fault.remedy, file=source.file, column=fault.column) from None
    values = values.rename(columns={"failure_rate": "given_failure_rate"}).dropna(axis=1)
    return dict(with_sizes_checked(values, source.file, findings, inside=inside).iloc[0]) if values.size else {}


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
        rows = [row_at(stack, name, distance, route.length_m) for name in mismatch.keys]
        blamed = max((row for row in rows if row is not None), key=lambda row: row.name)
        place = {"file": blamed["file"], "row": None if pd.isna(blamed["row"]) else int(blamed["row"])}
        cause = ("[pipe] " if blamed["origin"] == "pipe" else f"route {route.route_id!r}: ") + mismatch.cause
        if mismatch.is_error:
            faults.append(InputError(cause, mismatch.remedy, **place))
        else:
            findings.warn("pipe_stress", cause, mismatch.remedy, route_id=route.route_id, distance_m=distance, **place)
    if faults:
        raise InputErrors(faults)

"""The listings of in-line inspection, with the repairs and digs that bear on them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.errors import InputError
from geo_integrity.findings import Assumption, Findings
from geo_integrity.freeing import return_freed_memory
from geo_integrity.inputs.digs import read_digs
from geo_integrity.inputs.repairs import read_repairs
from geo_integrity.inputs.tables import TableSpec
from geo_integrity.inspection.carrying import carried_reaches, carried_run, report_retired
from geo_integrity.inspection.condition import Inspections
from geo_integrity.inspection.dig_names import named_digs, with_named_finds
from geo_integrity.inspection.history import ToolRun, by_route, decimal_year
from geo_integrity.inspection.naming import with_defect_ids
from geo_integrity.inspection.placing import place_listing
from geo_integrity.linear.placing import place_rows
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.linear.timeline import route_on, timeline_of
from geo_integrity.messages import Message
from geo_integrity.project.inspections import Inspection
from geo_integrity.project.model import Project
from geo_integrity.readers.listings import Hints, Listing, read_listings
from geo_integrity.readers.points import read_points
from geo_integrity.readers.tables import CHAINAGE, LAT, LON, Column

_EVENTS = {
    "corrosion": ("коррозия",),
    "crack": ("трещина",),
    "dent": ("вмятина",),
    "mechanical damage": ("механическое повреждение",),
    "lamination": ("расслоение",),
    "weld anomaly": ("аномалия шва",),
    "girth weld": ("поперечный шов",),
    "valve": ("кран",),
    "marker": ("маркер",),
}
_SURFACES = {"external": ("внешняя",), "internal": ("внутренняя",)}
_LISTING_COLUMNS = (
    Column("number", "text", ru="Номер"),
    Column("odometer_m", unit="m", required=True, ru="Дистанция"),
    Column("event", "choice", choices=_EVENTS, required=True, ru="Тип особенности"),
    Column("depth", unit="%", minimum=0, maximum=100, ru="Глубина"),
    Column("length_mm", unit="mm", minimum=0, ru="Длина"),
    Column("width_mm", unit="mm", minimum=0, ru="Ширина"),
    Column("clock", "text", ru="Ориентация"),
    Column("surface", "choice", choices=_SURFACES, ru="Поверхность"),
    Column("wall_mm", unit="mm", minimum=0, ru="Толщина стенки"),
    Column("joint", "text", ru="Номер трубы"),
    Column("comment", "text", ru="Примечание"),
)
"""One layout among the many that the reader of listings knows."""
_REFERENCE_COLUMNS = (
    Column("name", "text", ("marker", "id", "маркер", "репер", "наименование"), ru="Название"),
    Column(
        "odometer_m",
        synonyms=("log distance", "log dist", "distance", "wheel count", "одометр", "расстояние от камеры"),
        unit="m",
        required=True,
        filled=True,
        ru="Дистанция",
    ),
    CHAINAGE,
)
REFERENCE_POINTS: TableSpec[None] = TableSpec("reference_points", (*_REFERENCE_COLUMNS, LON, LAT))


def read_inspections(project: Project, routes: Mapping[str, Route], findings: Findings) -> dict[str, Inspections]:
    """By route, inspected or not. A faulty file is recorded in `findings`, and the rest are read."""
    faults = len(findings.errors)
    runs, unplaced = _read_runs(project, routes, findings)
    is_whole, tables = len(findings.errors) == faults, {}
    with findings.collecting():
        if project.digs:
            rows = read_digs(project, routes, findings)
            tables["digs"] = named_digs(rows, runs, routes, findings) if is_whole else rows
    is_whole = len(findings.errors) == faults
    with findings.collecting():
        if project.repairs:
            rows = read_repairs(project, routes, findings)
            tables["repairs"] = with_named_finds(rows, tables.get("digs"), runs, findings) if is_whole else rows
    if runs:
        return_freed_memory()
    return _by_route(routes, runs, tables | {"unplaced": unplaced})


def _by_route(
    routes: Mapping[str, Route], runs: list[ToolRun], tables: Mapping[str, pd.DataFrame]
) -> dict[str, Inspections]:
    """The routes of which no file says anything share one value."""
    own: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, table in tables.items():
        for route_id, rows in table.groupby("route_id") if len(table) else ():
            own[route_id][key] = rows
    for route_id, made in by_route(runs).items():
        own[route_id]["runs"] = tuple(run for run in made if not np.isnan(run.from_m))
        own[route_id]["retired"] = pd.concat([pd.DataFrame(), *(run.retired for run in made)])
    nothing = Inspections(**{key: table.iloc[:0].copy() for key, table in tables.items()})
    return {name: replace(nothing, **own[name]) if name in own else nothing for name in routes}


INSPECTIONS = TableSpec("inspections", _LISTING_COLUMNS, read_inspections)


def _read_runs(project: Project, routes: Mapping[str, Route], findings: Findings) -> tuple[list[ToolRun], pd.DataFrame]:
    """The runs in order of time, and the rows that are not placed."""
    runs: list[ToolRun] = []
    unplaced = [pd.DataFrame()]
    for entry in project.inspections:
        with findings.collecting():
            route = _route_of(entry, routes)
            hints = Hints(route.length_m, project.pipe.wall_mm or np.nan)
            listings = read_listings(entry, project.settings, hints, findings)
            for listing in listings:
                label, year = _dated(listing, entry, len(listings) == 1, project.year, findings)
                day = _day_of(listing, entry, len(listings) == 1)
                then, version = route_on(route, day), timeline_of(route).version_on(day)
                points = _reference_points(entry, route, day, findings)
                run, lost = place_listing(listing, entry, then, label, year, project, findings, points)
                unplaced.append(carried_reaches(lost, timeline_of(route), version))
                if run:
                    _refuse_twin(run, runs, entry)
                    runs.append(replace(run, timeline=route.timeline, version=version))
    carried = list(map(carried_run, with_defect_ids(sorted(runs, key=lambda run: run.year))))
    for run in carried:
        report_retired(run, findings)
    return carried, pd.concat(unplaced, ignore_index=True)


def _day_of(listing: Listing, entry: Inspection, alone: bool) -> date | None:
    """The day whose route the run was made on. A year alone stands for its middle, unless `as_of` lies in it."""
    if day := (entry.date if alone else None) or listing.date:
        return day
    is_precise = entry.as_of is not None and listing.year in (None, entry.as_of.year)
    return entry.as_of if is_precise or not listing.year else date(listing.year, 7, 1)


def _reference_points(entry: Inspection, route: Route, day: date | None, findings: Findings) -> pd.DataFrame | None:
    """On the route of the run's day. Their chainage is of that day too, unless their own `as_of` says another."""
    if (source := entry.reference_points) is None:
        return None
    rows = read_points(source, _REFERENCE_COLUMNS, findings).rename(columns={"chainage": "given"})
    has_point = rows.reindex(columns=["lon", "lat"]).notna().all(axis=1)  # it outranks a chainage, as a survey does
    rows["chainage"] = rows.reindex(columns=["given"])["given"].mask(has_point)
    if not (has_point.any() or rows["chainage"].notna().any()):
        raise InputError(Message("routes.no_position"), file=source.file)
    timeline, parts = timeline_of(route), []
    for own, written in ((rows[has_point], day), (rows[~has_point], source.as_of or day)):
        placed = place_rows(own, {route.route_id: route_on(route, written)}, source, findings)
        at_m = timeline.carry(floats(placed["distance_m"]), timeline.version_on(written), timeline.version_on(day))
        parts.append(placed.assign(distance_m=at_m).dropna(subset="distance_m"))
    points = pd.concat(parts).reindex(
        columns=["route_id", "name", "odometer_m", "distance_m", "offset_m", "lon", "lat"]
    )
    past_m = route_on(route, day).overshoot_m(points.pop("lon"), points.pop("lat"), points["distance_m"])
    return points.assign(
        distance_m=points["distance_m"] + np.nan_to_num(past_m), file=source.file.name, row=points.index
    )


def _route_of(entry: Inspection, routes: Mapping[str, Route]) -> Route:
    try:
        return pick_route(routes, entry.route)
    except InputError as error:
        raise InputError(
            error.message, Message("inspection.give_route", advice=error.advice), file=entry.file
        ) from None


def _refuse_twin(run: ToolRun, runs: list[ToolRun], entry: Inspection) -> None:
    for other in runs:
        if other.label == run.label and other.overlap_m(run) >= 0 and len(run.defects):
            if other.defects["distance_m"].equals(run.defects["distance_m"]):
                raise InputError(Message("inspection.listed_twice", run=run.label), file=entry.file)
            if other.overlap_m(run) > 0 and not (run.facts["dated"] or other.facts["dated"]):
                raise InputError(Message("inspection.both_undated", other=other.facts["file"]), file=entry.file)


def _dated(listing: Listing, entry: Inspection, alone: bool, year: int, findings: Findings) -> tuple[str, float]:
    """The run's name, which is its date as far as that is known, and its time in years."""
    if entry.date and not alone:
        cause = Message("inspection.no_sheet_of_year", given=entry.date.year, own=listing.year)
        findings.warn("inspection_date", cause, file=entry.file)
    if day := (entry.date if alone else None) or listing.date:
        if day.year > year:
            cause = Message("inspection.later_than_assessed", day=day, year=year)
            findings.warn("inspection_date", cause, file=entry.file)
        return day.isoformat(), decimal_year(day)
    taken = listing.year or year
    cause = Message("inspection.year_only" if listing.year else "inspection.undated", year=taken)
    findings.warn("inspection_date", cause, Message("inspection.add_date"), file=entry.file)
    findings.assume([Assumption(f"date of {entry.file.name}", taken, Message("inspection.assumed_date"))])
    return str(taken), taken + (0.5 if listing.year else 0.0)

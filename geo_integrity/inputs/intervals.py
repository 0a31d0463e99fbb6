"""Tables of factors by stretch or by point, as factor layers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats, groups_of
from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.hazards.new_pipe import off_unread_pipe
from geo_integrity.hazards.pipe_checks import with_sizes_checked
from geo_integrity.hazards.readings import POTENTIALS, indications_per_km, thinned, with_protection
from geo_integrity.hazards.segments import SPAN, by_route, spread_readings, with_span
from geo_integrity.hazards.values import numbers, typed
from geo_integrity.inputs.factor_columns import Factors, factor_columns
from geo_integrity.linear import overlay
from geo_integrity.linear.calibration import END_TOLERANCE_M, format_chainage
from geo_integrity.linear.carrying import SIDE_COLUMNS
from geo_integrity.linear.placing import place_rows, route_ids
from geo_integrity.linear.route import Route
from geo_integrity.linear.timeline import routes_on
from geo_integrity.messages import Message
from geo_integrity.project.factors import INCIDENTS, PIPE_KEYS
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.project.source import RouteTable, Source
from geo_integrity.readers.tables import CHAINAGE, FROM, ROUTE, TO, Column, read_table

_MOST_ERRORS = 10
_LISTED_ROWS = 5
_OVERRUN_M, _INDICATION_M = 10.0, 5.0
_MOST_VOLTS, _UNSIGNED_VOLTS = 10.0, 0.7
_DATE = Column("date", "date", ("survey date", "surveyed", "дата", "дата измерения"), ru="Дата обследования")


def interval_layer(
    source: RouteTable, routes: Mapping[str, Route], factors: Factors, project: Project, findings: Findings
) -> pd.DataFrame:
    """A table of `[[intervals]]` or of `[[readings]]`."""
    settings = project.settings
    ends = [replace(column, filled=True) for column in (FROM, TO)]
    dated = [_DATE] if project.reroutes or project.resurveys else []
    table = read_table(source, [ROUTE, *ends, CHAINAGE, *dated, *factor_columns(factors)], findings)
    table = with_our_rate_name(table)
    values = with_protection(
        _in_negative_volts(factor_values(table, source, factors, findings), source, table), settings
    )
    if {*POTENTIALS, "dcvg_percent"} & set(values):
        findings.assume(settings.assumed("surveys"))
    placed = _placed(table, routes, source, findings)
    readings = [name for name in values if name not in INCIDENTS and "distance_m" in placed]
    reading_reach = project.settings.number("hazards.reading_reach_m")
    if readings and source not in project.readings:
        findings.warn("point_readings", Message("factors.point_readings", reach=reading_reach), file=source.file)
    names, start, end = placed["route_id"].to_numpy(object), numbers(placed, SPAN[0]), numbers(placed, SPAN[1])
    layer = values.loc[placed.index].assign(route_id=names, origin="intervals", file=_file_name(source))
    rows_by_route, layers, faults = groups_of(names), [], defaultdict(list)
    for name, rows in rows_by_route.items() if readings else ():
        own = layer.iloc[rows], placed["distance_m"].iloc[rows]
        spread, faults[name] = _reading_layers(*own, readings, routes[name], source, settings)
        layers += spread
    layer = layer.drop(columns=readings)
    spans = with_span(layer, start, end, floats([routes[name].length_m for name in names]))
    for name, own_spans in overlapping(spans):
        faults[name] += overlap_faults(own_spans, [key for key in values if key in layer], routes[name], source)
    layers.append(spans)
    reach = settings.number("hazards.incident_reach_m")
    for name, rows in rows_by_route.items():
        if len(events := rows[start[rows] == end[rows]]):
            layers += _event_layers(layer.iloc[events], start[events], routes[name], reach, source, findings)
    if found := [fault for name in rows_by_route for fault in faults[name]]:
        raise InputErrors(found[:_MOST_ERRORS])
    return by_route(pd.concat(layers), rows_by_route)


def _reading_layers(
    layer: pd.DataFrame, distance_m: pd.Series, readings: list[str], route: Route, source: Source, settings: Settings
) -> tuple[list[pd.DataFrame], list[InputError]]:
    """One route's readings as stretches, and the faults where they disagree."""
    layers, faults = [], []
    for name in (name for name in readings if layer[name].notna().any()):
        kept, places = thinned(layer[name].dropna(), distance_m, settings)
        reach = _INDICATION_M if name == "dcvg_percent" else settings.number("hazards.reading_reach_m")
        own = spread_readings(
            layer.loc[kept.index, ["route_id", "origin", "file", name]], places, route.length_m, reach
        )
        own = off_unread_pipe(own, route, floats(distance_m))
        layers.append(with_span(own, own[SPAN[0]], own[SPAN[1]], route.length_m))
        faults += overlap_faults(layers[-1], [name], route, source)
    if "dcvg_percent" in readings and "coating_defects_per_km" not in readings and layer["dcvg_percent"].notna().any():
        counted = indications_per_km(numbers(layer, "dcvg_percent"), floats(distance_m), route.length_m, settings)
        counted = off_unread_pipe(counted, route, floats(distance_m))
        layers.append(counted.assign(route_id=route.route_id, origin="intervals", file=_file_name(source)))
    return layers, faults


def _in_negative_volts(values: pd.DataFrame, source: Source, table: pd.DataFrame) -> pd.DataFrame:
    """Surveys often leave out the minus, and the unit of millivolts. No pipe stands at hundreds of volts."""
    for name in (name for name in POTENTIALS if name in values and values[name].notna().any()):
        volts = values[name].astype(float)
        volts = volts / (1000 if volts.abs().median() > 10 * _MOST_VOLTS and name not in source.units else 1)
        volts = -volts if (volts.dropna() >= 0).all() else volts
        is_mixed = (volts > _UNSIGNED_VOLTS).mean() > 0.1 and (volts < 0).any()
        if (wrong := (volts.abs() > _MOST_VOLTS) | (is_mixed & (volts > _UNSIGNED_VOLTS))).any():
            cause = Message("factors.potential", volts=volts[wrong].iloc[0], key=name)
            raise InputError(
                cause, file=source.file, row=int(wrong.idxmax()), column=table.attrs.get("headers", {}).get(name)
            )
        values = values.assign(**{name: volts})
    off, on = (numbers(values, name) for name in POTENTIALS)
    if (swapped := off < on).sum() > (off >= on).sum():
        raise InputError(Message("factors.potentials_swapped"), file=source.file, row=int(values.index[swapped][0]))
    return values


def _placed(table: pd.DataFrame, routes: Mapping[str, Route], source: RouteTable, findings: Findings) -> pd.DataFrame:
    """Each row's stretch. Rows at points have `distance_m` too, and a stretch of no length."""
    places = table[[name for name in ("route", "from", "to", *SIDE_COLUMNS) if name in table]]
    days = table.get("date")
    if "from" in table and "to" in table:
        places = _cut_at_ends(places, routes_on(routes, source.as_of), source, findings)
        placed = place_rows(places, routes, source, findings, days)
        return _facing_forward(placed, source, findings)
    if "chainage" in table and not {"from", "to", "category", *PIPE_KEYS} & set(table):
        placed = place_rows(table[[*places, "chainage"]], routes, source, findings, days)
        return placed.assign(**dict.fromkeys(SPAN, placed["distance_m"]))
    raise InputError(Message("factors.no_ends"), file=source.file)


def _cut_at_ends(places: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    """A row may run a few metres past an end, since a drawn axis is seldom of the book length.

    One that runs farther may be in another unit or for another line. It is left as it is, and so is not placed.
    """
    names, given = route_ids(places, routes, source), places[["from", "to"]].to_numpy(float)
    listed, codes = list(routes), pd.Index(list(routes)).get_indexer(names)
    codes[names.isna().to_numpy() & (len(routes) == 1)] = 0
    chainages = [route.calibration.chainage_m for route in routes.values()]
    low, high = np.array([*((own.min(), own.max()) for own in chainages), (-np.inf, np.inf)])[codes].T
    inside = given.clip(low[:, None], high[:, None])
    cut = (np.abs(inside - given) > END_TOLERANCE_M).any(axis=1) & (inside[:, 0] != inside[:, 1])
    cut &= (np.abs(inside - given) <= _OVERRUN_M).all(axis=1)
    ends, cut_rows = np.where(cut[:, None], inside, given), np.flatnonzero(cut)
    for code, rows in sorted(groups_of(codes[cut]).items()):
        for at in cut_rows[rows[:_LISTED_ROWS]]:
            start, end, first, last = map(format_chainage, (*given[at], low[at], high[at]))
            cause = Message("factors.runs_off", start=start, end=end, first=first, last=last)
            findings.warn("off_route", cause, file=source.file, row=int(places.index[at]), route_id=listed[code])
    return places.assign(**{"from": ends[:, 0], "to": ends[:, 1]})


def _facing_forward(placed: pd.DataFrame, source: Source, findings: Findings) -> pd.DataFrame:
    """A survey walked against the chainage is turned round. A few reversed rows among others may be typing slips."""
    backward = placed[SPAN[0]] > placed[SPAN[1]]
    if not backward.any():
        return placed
    if backward.sum() > 1 and not (placed[SPAN[0]] < placed[SPAN[1]]).any():
        findings.warn("intervals_reversed", Message("factors.all_reversed"), file=source.file)
        return placed.rename(columns=dict(zip(SPAN, SPAN[::-1], strict=True)))
    cause = Message("factors.reversed")
    raise InputErrors([InputError(cause, file=source.file, row=row) for row in placed.index[backward][:10]])


def _event_layers(
    rows: pd.DataFrame, distance_m: Any, route: Route, reach_m: float, source: Source, findings: Findings
) -> list[pd.DataFrame]:
    """Rows at a point. A leak or a failure there counts with the others in reach; other factors need a stretch."""
    others = rows.drop(columns=["route_id", "origin", "file", *INCIDENTS], errors="ignore").notna().any(axis=1)
    if others.any():
        cause = Message("factors.empty_interval", count=others.sum())
        findings.warn("empty_interval", cause, file=source.file, row=others.idxmax())
    layers = []
    for name in INCIDENTS:
        happened = numbers(rows, name) > 0
        if happened.any():
            events, at = rows.loc[happened, ["route_id", "origin", "file", name]], distance_m[happened]
            events[name] = (np.abs(at[:, None] - at) <= reach_m) @ numbers(events, name)
            start = np.clip(at - 0.5, 0, max(route.length_m - 1, 0))
            layers.append(with_span(events, start, start + 1, route.length_m).sort_values(name, kind="stable"))
    return layers


def with_our_rate_name(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns={"failure_rate": "given_failure_rate"})


def _file_name(source: Source) -> str:
    return source.file.name + (f" [{source.sheet}]" if source.sheet else "")


def factor_values(table: pd.DataFrame, source: Source, factors: Factors, findings: Findings) -> pd.DataFrame:
    values = typed(table[[name for name in table if name in factors]], factors)
    if values.columns.empty:
        raise InputError(Message("factors.no_factor"), file=source.file)
    return with_sizes_checked(values, source.file, findings, headers=table.attrs.get("headers", {}))


def overlapping(layer: pd.DataFrame, slack_m: float = 0) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each route on which some rows overlap by more than the slack, and all its rows."""
    start, end = numbers(layer, SPAN[0]), numbers(layer, SPAN[1]) - slack_m
    for name, rows in groups_of(layer["route_id"]).items():
        if len(rows) > 1 and len(overlay.disagreements(start[rows], end[rows], rows)):
            yield name, layer.iloc[rows]


def overlap_faults(
    layer: pd.DataFrame, names: list[str], route: Route, source: Source, slack_m: float = 0
) -> list[InputError]:
    """An error for rows of one route that overlap, by more than the slack, and give a factor different values."""
    start, end, rows = numbers(layer, SPAN[0]), numbers(layer, SPAN[1]) - slack_m, layer["row"].to_numpy()
    faults = []
    for name in names:
        codes = pd.factorize(layer[name])[0]
        given = np.flatnonzero(codes >= 0)
        for pair in given[overlay.disagreements(start[given], end[given], codes[given])[:_MOST_ERRORS]]:
            first, second = pair[np.argsort(rows[pair])]
            shared = route.chainage_at([start[pair].max(), end[pair].min() + slack_m])
            clash = {"name": name, "one": str(layer[name].iloc[first]), "other": str(layer[name].iloc[second])}
            ends = dict(zip(("start", "end"), map(format_chainage, shared), strict=True))
            cause = Message("factors.overlap", clash | ends, first=rows[first], second=rows[second])
            faults.append(InputError(cause, file=source.file, row=int(rows[second])))
    return faults

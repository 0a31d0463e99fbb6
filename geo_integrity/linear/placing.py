"""Put a table's rows on the routes. A row that has no single place is reported, never clamped."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import groups_of
from geo_integrity.errors import InputError, NotFoundError, suggest
from geo_integrity.findings import Findings
from geo_integrity.linear.carrying import SIDE_COLUMNS, place_dated
from geo_integrity.linear.route import Route, locate_on_nearest, match_route_ids, pick_route
from geo_integrity.messages import Message
from geo_integrity.project.source import Source

_LISTED_ROWS = 50
_FAR_FROM_AXIS_M = 200.0


def route_ids(frame: pd.DataFrame, routes: Mapping[str, Route], source: Source) -> pd.Series:
    """Each row's route: its own `route`, else the entry's; null where neither names one."""
    names = frame["route"].astype(object) if "route" in frame else pd.Series(None, index=frame.index, dtype=object)
    if (default := getattr(source, "route", None)) is not None:
        names = names.where(names.notna(), default)
    spelled = match_route_ids(names.dropna().unique(), routes)
    for name in (name for name, found in spelled.items() if found is None):
        row = int(frame.index[names == name][0])
        raise NotFoundError(
            Message("routes.unknown", route=name), suggest(str(name), routes), file=source.file, row=row
        )
    return names.map(spelled).astype(object)


def place_rows(
    frame: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings, days: pd.Series | None = None
) -> pd.DataFrame:
    """The rows with `route_id` and `distance_m`, or `distance_from_m` and `distance_to_m` for rows with from and to.

    A row with no chainage is placed by `lon` and `lat`, and gets `offset_m`. Rows with no place are left out.
    Each row is placed on the route of its own day in `days`, or of the entry's `as_of`, and carried to today's.
    A stretch that a reroute cuts in two comes back as two rows.
    """
    if frame.empty or not any(route.timeline for route in routes.values()):
        return _placed(frame, routes, source, findings)
    return place_dated(frame, routes, source, findings, days, lambda rows, then: _placed(rows, then, source, findings))


def _placed(frame: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    placed, reasons = locate_rows(frame, routes, source, as_messages=True)
    _warn_if_kilometres(frame, placed, routes, source, findings)
    for row, reason in reasons.iloc[:_LISTED_ROWS].items():
        remedy = Message("routes.row_left_out")
        findings.warn("off_route", reason, remedy, file=source.file, row=row, route_id=placed.route_id.get(row))
    if len(rest := reasons.index[_LISTED_ROWS:]):
        cause = Message("routes.more_rows_off", rows=len(rest), first=rest[0], last=rest[-1])
        findings.warn("off_route", cause, file=source.file)
    return placed[~placed.index.isin(reasons.index)]


def place_posts(rows: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    """Km posts, placed by their coordinates alone. One that names no route belongs to the nearest main line."""
    main = {name: route for name, route in routes.items() if route.parent_id is None}
    names, nearest = route_ids(rows, routes, source), locate_on_nearest(main, rows.lon, rows.lat)[0]
    unmeasured = rows.drop(columns="chainage").assign(route=names.where(names.notna(), nearest))
    placed = _near_axis(place_rows(unmeasured, routes, source, findings), "post", source, findings)
    return placed.assign(chainage=rows.chainage)


def place_valves(rows: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    """`route_id`, `distance_m` and `name` of each distinct valve."""
    placed = _near_axis(place_rows(rows, routes, source, findings), "valve", source, findings)
    return placed.reindex(columns=["route_id", "distance_m", "name"]).drop_duplicates(["route_id", "distance_m"])


def _near_axis(rows: pd.DataFrame, what: str, source: Source, findings: Findings) -> pd.DataFrame:
    if "offset_m" not in rows:
        return rows
    far = rows.offset_m.abs() > _FAR_FROM_AXIS_M
    if far.all():
        raise InputError(Message(f"routes.no_{what}_near", reach_m=_FAR_FROM_AXIS_M), file=source.file)
    for row, item in rows[far].iterrows():
        cause = Message(f"routes.{what}_far", gap_m=abs(item.offset_m), route=item.route_id)
        findings.warn("far_from_route", cause, file=source.file, row=row, lon=item.lon, lat=item.lat)
    return rows[~far]


def _warn_if_kilometres(
    frame: pd.DataFrame, placed: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings
) -> None:
    """Bare numbers are metres. Say so where they all huddle at the start, and would fit the route as kilometres."""
    names = [name for name in ("from", "to", "chainage") if name in frame]
    if not names or frame.empty or any(name in frame.attrs.get("units", names) for name in names):
        return
    largest = frame[names].max(axis=None)
    end = max(routes[name].calibration.chainage_m.max() for name in placed.route_id.unique())
    if 0 < largest * 1000 <= end + 500:
        units = ", ".join(f'{name} = "km"' for name in names)
        findings.warn("chainage_unit", Message("routes.maybe_km", largest_m=largest, units=units), file=source.file)


def locate_rows(
    frame: pd.DataFrame, routes: Mapping[str, Route], source: Source, *, as_messages: bool = False
) -> tuple[pd.DataFrame, pd.Series]:
    """All the rows with their distances, and the reason for each row that has none, in words or as a Message."""
    stretch = "from" in frame and "to" in frame and "chainage" not in frame
    targets = {"from": "distance_from_m", "to": "distance_to_m"} if stretch else {"chainage": "distance_m"}
    if not stretch and "chainage" not in frame and "lon" not in frame:
        raise InputError(Message("routes.no_position"), file=source.file)
    names = route_ids(frame, routes, source).to_numpy(copy=True)
    numbers = frame.reindex(columns=[*targets, "lon", "lat", "offset_m"]).astype(float)
    by_point = np.zeros(len(frame), dtype=bool)
    if not stretch:
        by_point = (numbers.chainage.isna() & numbers.lon.notna() & numbers.lat.notna()).to_numpy()
    found = {target: np.full(len(frame), np.nan) for target in targets.values()}
    reasons = np.full(len(frame), None, dtype=object)
    if by_point.any():
        found["offset_m"] = numbers.offset_m.to_numpy(copy=True)
        keys = np.where(pd.isna(names), "", names)
        lon, lat = numbers.lon.to_numpy(), numbers.lat.to_numpy()
        for key, rows in groups_of(np.where(by_point, keys, np.array(None))).items():
            located = locate_on_nearest({key: routes[key]} if key else routes, lon[rows], lat[rows])
            names[rows], found["distance_m"][rows], found["offset_m"][rows] = located
    if (unnamed := pd.isna(names)).any():
        try:
            names[unnamed] = pick_route(routes, None).route_id
        except NotFoundError as error:
            remedy = Message("routes.name_route", hint=error.advice)
            raise NotFoundError(error.message, remedy, file=source.file, row=int(frame.index[unnamed][0])) from None
    by_route = groups_of(np.where(by_point, np.array(None), names))
    for column, target in reversed(targets.items()):
        chainage = numbers[column].to_numpy()
        sides = frame[f"{column}_side"].to_numpy() if f"{column}_side" in frame else None
        for name, rows in by_route.items():
            side = None if sides is None else sides[rows]
            found[target][rows], why = routes[name].place(chainage[rows], as_messages=as_messages, side=side)
            reasons[rows] = np.where(pd.isna(why), reasons[rows], why)
    placed = frame.drop(columns=SIDE_COLUMNS, errors="ignore").assign(route_id=names, **found)
    return placed, pd.Series(reasons, index=frame.index).dropna()

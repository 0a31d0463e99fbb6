"""Put a table's rows on the routes. A row that has no single place is reported, never clamped."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError, NotFoundError, suggest
from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route, locate_on_nearest, pick_route
from geo_integrity.project.source import Source

_LISTED_ROWS = 50


def route_ids(frame: pd.DataFrame, routes: Mapping[str, Route], source: Source) -> pd.Series:
    """Each row's route: its own `route`, else the entry's; null where neither names one."""
    names = frame["route"].astype(object) if "route" in frame else pd.Series(None, index=frame.index, dtype=object)
    if (default := getattr(source, "route", None)) is not None:
        names = names.where(names.notna(), default)
    known = {name.casefold(): name for name in routes} | {name: name for name in routes}
    spelled = {name: known.get(name, known.get(str(name).casefold())) for name in names.dropna().unique()}
    for name in (name for name, found in spelled.items() if found is None):
        row = int(frame.index[names == name][0])
        raise NotFoundError(f"there is no route {name!r}", suggest(str(name), routes), file=source.file, row=row)
    return names.map(spelled).astype(object)


def place_rows(frame: pd.DataFrame, routes: Mapping[str, Route], source: Source, findings: Findings) -> pd.DataFrame:
    """The rows with `route_id` and `distance_m`, or `distance_from_m` and `distance_to_m` for rows with from and to.

    A row with no chainage is placed by `lon` and `lat`, and gets `offset_m`. Rows with no place are left out.
    """
    placed, reasons = locate_rows(frame, routes, source)
    _warn_if_kilometres(frame, placed, routes, source, findings)
    for row, reason in reasons.iloc[:_LISTED_ROWS].items():
        remedy = "The row is left out: correct it, or the route's start_m"
        findings.warn("off_route", reason, remedy, file=source.file, row=row, route_id=placed.route_id.get(row))
    if len(rest := reasons.index[_LISTED_ROWS:]):
        cause = f"{len(rest)} more rows, from row {rest[0]} to row {rest[-1]}, have no place on the route"
        findings.warn("off_route", cause, "They are left out: check the unit of the chainage", file=source.file)
    return placed[~placed.index.isin(reasons.index)]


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
        cause = f"its chainage has no unit and is read as metres, which puts every row within {largest:g} m of zero"
        findings.warn("chainage_unit", cause, f"If it is in kilometres, add units = {{ {units} }}", file=source.file)


def locate_rows(frame: pd.DataFrame, routes: Mapping[str, Route], source: Source) -> tuple[pd.DataFrame, pd.Series]:
    """All the rows with their distances, and the reason for each row that has none."""
    stretch = "from" in frame and "to" in frame and "chainage" not in frame
    targets = {"from": "distance_from_m", "to": "distance_to_m"} if stretch else {"chainage": "distance_m"}
    if not stretch and "chainage" not in frame and "lon" not in frame:
        raise InputError(
            "has neither chainage nor coordinates", "Add a chainage column, or lon and lat", file=source.file
        )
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
        for key in np.unique(keys[by_point]):
            rows = by_point & (keys == key)
            located = locate_on_nearest({key: routes[key]} if key else routes, numbers.lon[rows], numbers.lat[rows])
            names[rows], found["distance_m"][rows], found["offset_m"][rows] = located
    if (unnamed := pd.isna(names)).any():
        try:
            names[unnamed] = pick_route(routes, None).route_id
        except NotFoundError as error:
            remedy = f"Add a route column, or route = ... to its entry. {error.remedy}"
            raise NotFoundError(error.cause, remedy, file=source.file, row=int(frame.index[unnamed][0])) from None
    for name in pd.unique(names[~by_point]):
        rows = ~by_point & (names == name)
        for column, target in reversed(targets.items()):
            found[target][rows], why = routes[name].place(numbers[column].to_numpy()[rows])
            reasons[rows] = np.where(pd.isna(why), reasons[rows], why)
    return frame.assign(route_id=names, **found), pd.Series(reasons, index=frame.index).dropna()

"""Put a listing's rows on the route. Every row ends up placed, or kept with the reason why not."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.errors import InputError
from geo_integrity.findings import Assumption, Findings
from geo_integrity.inspection import joints, placeless
from geo_integrity.inspection.frames import compacted, rows_where
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.odometer import Odometer, calibrate
from geo_integrity.inspection.references import found_references, given_odometer, position_accuracy_m
from geo_integrity.linear.calibration import END_TOLERANCE_M, format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.inspections import Inspection
from geo_integrity.project.model import Project
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.readers.listings import DEFECT_KINDS, REPEATS, Listing
from geo_integrity.readers.listings.notes import has_code, noted

_LISTED_ROWS, _CHECKED_ROWS = 20, 500
_ASTRAY_M = 200.0
_SIGNS = {"along": 1, "against": -1, None: None}


def place_listing(
    listing: Listing,
    entry: Inspection,
    route: Route,
    label: str,
    year: float,
    project: Project,
    findings: Findings,
    points: pd.DataFrame | None = None,
) -> tuple[ToolRun | None, pd.DataFrame]:
    """The run, if any of its rows lies on the route, and the rows that are not placed.

    Of those, `placeless` marks the defects that may lie anywhere from `reach_from_m` to `reach_to_m`.
    `points` are the entry's reference points, placed on `route`.
    """
    settings, rows = project.settings, listing.rows.assign(route_id=route.route_id, run=label, file=entry.file.name)
    if by_chainage := rows["odometer_m"].isna().all() and rows["chainage_m"].notna().any():
        rows["odometer_m"], reasons = route.place(rows["chainage_m"], as_messages=True)
        rows["reason"] = rows["reason"].where(rows["reason"].notna(), reasons)
        odometer = Odometer(np.zeros(1), np.zeros(1), 1)
        references = found_references(odometer)
    elif points is not None and entry.reference_points is not None:
        file, launcher = entry.reference_points.file, _given_launcher(entry, route)
        odometer, references = given_odometer(points, launcher, _SIGNS[entry.direction], file, settings, findings)
    else:
        odometer = _odometer(listing, entry, route, label, project, findings)
        references = found_references(odometer)
    rows.loc[rows["reason"].isna() & rows["odometer_m"].isna(), "reason"] = Message("inspection.no_odometer")
    usable = joints.with_joints(rows_where(rows, rows["reason"].isna()), settings.number("inspection.joint_length_m"))
    distance = odometer.distance_at(usable["odometer_m"])
    _check_own_places(usable, distance, route, entry, findings)
    off = (distance < -END_TOLERANCE_M) | (distance > route.length_m + END_TOLERANCE_M)
    rows.loc[usable.index[off], "reason"] = [_off_route(place, route) for place in distance[off]]
    lost, ends_are_known = _lost(rows, rows["chainage_m" if by_chainage else "odometer_m"])
    _report(lost, len(rows), entry, findings)
    usable["distance_m"] = np.clip(distance, 0, route.length_m)
    if off.all():
        cause = Message("inspection.empty", run=label)
        remedy = Message("inspection.check_launcher" if len(rows) else "inspection.list_welds")
        findings.warn("inspection_empty", cause, remedy, file=entry.file)
        return None, lost
    is_defect = usable["kind"].isin(DEFECT_KINDS).to_numpy()
    defects, around = rows_where(usable, is_defect & ~off).reset_index(drop=True), usable[~is_defect]
    features = compacted(around[~off[~is_defect]])
    defects = defects.assign(
        run_year=year,
        position_accuracy_m=position_accuracy_m(
            floats(defects["odometer_m"]) * (not by_chainage), odometer, references, settings
        ),
        end_distance_m=defects["distance_m"] + odometer.sign * defects["length_mm"].fillna(0) / 1000,
        listed_repair=joints.under_listed_repair(defects, around),
        **joints.nearest_marker(floats(defects["odometer_m"]), around),
    )
    facts = {
        "file": entry.file.name,
        "dated": bool(entry.date or listing.date or listing.year),
        "vendor": listing.vendor,
        "tool": listing.tool,
        "direction": "along" if odometer.sign > 0 else "against",
        "reference_points": odometer.references,
        "odometer_error": 1 / odometer.scale - 1 if odometer.references else np.nan,
        "rows": len(rows),
        "defects": len(defects),
        "features": len(features),
        "unplaced": len(lost),
    }
    tolerance = entry.depth_tolerance or settings.number("inspection.depth_tolerance")
    # Welds show how far the tool went, also off the route; a list with none starts at the launcher.
    welds = distance[usable["kind"] == "weld"]
    ends = welds if len(welds) or by_chainage else odometer.distance_at([0])
    passed = np.r_[usable["distance_m"][~off], np.clip(ends, 0, route.length_m)]
    span = float(passed.min()), float(passed.max())
    if ends_are_known:
        lost = lost.assign(reach_from_m=span[0], reach_to_m=span[1])
    elif not by_chainage:  # the tool may have gone on to the route's end, but not back past its launcher
        known = (*span, float(odometer.distance_at(0)))
        lost = lost.assign(reach_from_m=min(known)) if odometer.sign > 0 else lost.assign(reach_to_m=max(known))
    if not (by_chainage or odometer.references or entry.launcher is not None or listing.start_chainage_m is not None):
        defects["position_accuracy_m"] += route.length_m - (span[1] - span[0])  # it may have begun anywhere
    defects = compacted(defects)
    run = ToolRun(route.route_id, label, year, odometer, *span, tolerance, defects, features, facts, entry.detects)
    return replace(run, references=references.assign(route_id=route.route_id, run=label)), lost


def _check_own_places(
    rows: pd.DataFrame, distance_m: Floats, route: Route, entry: Inspection, findings: Findings
) -> None:
    """Rows whose own coordinates lie on the route must lie about where the odometer puts them."""
    known = np.flatnonzero((rows["lon"].abs() <= 180) & (rows["lat"].abs() <= 90))
    known = known[:: len(known) // _CHECKED_ROWS + 1]
    own_m, offset_m = route.locate(rows["lon"].iloc[known], rows["lat"].iloc[known])
    known, own_m = known[np.abs(offset_m) <= _ASTRAY_M], own_m[np.abs(offset_m) <= _ASTRAY_M]
    if not (astray := np.abs(own_m - distance_m[known]) > _ASTRAY_M).any():
        return
    first = int(astray.argmax())
    at = format_chainage(float(route.chainage_at(own_m[first])))
    cause = Message(
        "inspection.own_place",
        at=at,
        gap=abs(own_m[first] - distance_m[known[first]]),
        rows=astray.sum(),
        total=len(known),
    )
    if astray.sum() > 1 and astray.mean() > 0.5:
        raise InputError(cause, file=entry.file, row=int(rows["row"].iloc[known[first]]))
    findings.warn("own_place", cause, file=entry.file, row=rows["row"].iloc[known[first]], route_id=route.route_id)


def _lost(rows: pd.DataFrame, reading_m: pd.Series) -> tuple[pd.DataFrame, bool]:
    """The rows that have a `reason`, and whether the others show the run's two ends."""
    is_lost, repeats = rows["reason"].notna(), has_code(rows["reason"], REPEATS)
    is_off = is_lost & ~repeats & (rows["odometer_m"].notna() | has_code(rows["reason"], "routes.chainage_off"))
    stray = is_off & placeless.strays(rows, reading_m, ~is_lost)
    unread = stray | (is_lost & ~repeats & ~is_off)
    lost = rows.assign(
        reason=rows["reason"].mask(stray, noted("inspection.contradicted", rows["reason"][stray])),
        placeless=unread & rows["kind"].isin(DEFECT_KINDS),
        reach_from_m=0.0,
        reach_to_m=np.inf,
    )
    return lost[is_lost], placeless.ends_are_known(rows, unread)


def _odometer(
    listing: Listing, entry: Inspection, route: Route, label: str, project: Project, findings: Findings
) -> Odometer:
    sign, launcher, start_m = _SIGNS[entry.direction], _given_launcher(entry, route), listing.start_chainage_m
    if launcher is None and start_m is not None and not np.isnan(place := route.place([start_m])[0][0]):
        launcher = float(place)
        sign = sign or (-1 if (listing.end_chainage_m or np.inf) < start_m else None)
    odometer = calibrate(
        rows_where(listing.rows, listing.rows["reason"].isna()), route, launcher, sign, project.settings
    )
    zero = float(odometer.distance_at(0))
    if entry.launcher is None and not odometer.references:
        end = "start" if odometer.sign > 0 else "end"
        origin = Message(f"inspection.zero_by.{'file' if launcher is not None else end}")
        value = format_chainage(float(route.chainage_at(zero)))
        findings.assume([Assumption(f"launcher of {entry.file.name}", value, Message("inspection.assumed_launcher"))])
        cause = Message("inspection.zero_taken", run=label, at=value, origin=origin)
        findings.warn("inspection_launcher", cause, file=entry.file)
    if odometer.sign < 0 and entry.direction is None:
        findings.warn("inspection_direction", Message("inspection.against"), file=entry.file)
    return odometer


def _given_launcher(entry: Inspection, route: Route) -> float | None:
    try:
        return None if entry.launcher is None else _launcher_distance(parse_chainage(entry.launcher), route)
    except InputError as error:
        cause = Message("inspection.launcher_fault", cause=error.message)
        raise InputError(cause, error.advice, file=entry.file) from None


def _launcher_distance(chainage_m: float, route: Route) -> float:
    """A launcher may stand beyond either end of the part of the line that the project covers."""
    first, last = route.calibration.chainage_m[[0, -1]]
    if first <= chainage_m <= last:
        return route.distance_at(chainage_m)
    return float(chainage_m - first if chainage_m < first else route.length_m + chainage_m - last)


def _off_route(distance_m: float, route: Route) -> Message:
    if distance_m < 0:
        return Message("inspection.before_start", distance=round(-distance_m, 1))
    return Message("inspection.past_end", distance=round(distance_m - route.length_m, 1))


def _report(lost: pd.DataFrame, total: int, entry: Inspection, findings: Findings) -> None:
    """The deepest lost defects by row, and one line for all the rest."""
    if lost.empty:
        return
    route_id, label, repeats = lost["route_id"].iloc[0], lost["run"].iloc[0], has_code(lost["reason"], REPEATS)
    defects = lost[lost["kind"].isin(DEFECT_KINDS) & ~repeats].sort_values("depth_ratio", ascending=False)
    for row in defects.head(_LISTED_ROWS).itertuples():
        given = {"sheet": row.sheet, "depth": row.depth_ratio, "odometer": row.odometer_m}
        parts = {
            name: Message(f"inspection.lost.{name}", value=value) if pd.notna(value) else ""
            for name, value in given.items()
        }
        cause = Message("inspection.lost", parts, reason=row.reason)
        findings.warn("off_route", cause, file=entry.file, row=row.row, route_id=route_id)
    counts = {"defects": len(defects), "features": len(lost) - len(defects) - repeats.sum(), "repeats": repeats.sum()}
    kinds = [Message(f"inspection.unplaced.{name}", rows=count) for name, count in counts.items() if count]
    cause = Message("inspection.unplaced", lost=len(lost), total=total, run=label, kinds=kinds)
    most = Message("inspection.mostly_unplaced", advice=Message("inspection.check_launcher"))
    remedy = most if (~repeats).sum() > total / 2 else ""
    findings.warn("inspection_unplaced", cause, remedy, file=entry.file, route_id=route_id)

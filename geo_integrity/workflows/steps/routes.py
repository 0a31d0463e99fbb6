"""From the project's route files to calibrated routes with their valves."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.errors import ChainageError, InputError
from geo_integrity.findings import Findings
from geo_integrity.linear import geodesy, measures
from geo_integrity.linear.calibration import Calibration, format_chainage
from geo_integrity.linear.joining import BRIDGE_M, Joined, join_pieces, reversed_piece
from geo_integrity.linear.placing import place_rows, route_ids
from geo_integrity.linear.route import Route, locate_on_nearest
from geo_integrity.project.model import Project, RouteSource
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.readers.points import read_points
from geo_integrity.readers.routes import Piece, read_route_file
from geo_integrity.readers.tables import CHAINAGE, ROUTE, Column

NAME = Column("name", "text", ("valve", "valve name", "id", "название", "наименование", "имя", "кран"), ru="Название")
AHEAD = Column("chainage_ahead", "chainage", ("ahead", "километраж вперёд", "новый пикетаж"), ru="Пикетаж вперёд")
MARKER_COLUMNS = (ROUTE, replace(CHAINAGE, required=True), AHEAD, NAME)
VALVE_COLUMNS = (ROUTE, replace(CHAINAGE, required=False), NAME)
_FAR_FROM_AXIS_M = 200.0
_FAR_FROM_START_M = 20_000.0
_LISTED_REVERSALS = 10
_KINDS = {"loop": "a loop", "spur": "a spur", "part": f"a part more than {BRIDGE_M:.0f} m from the rest"}


@dataclass(frozen=True)
class Network:
    routes: dict[str, Route]
    valves: pd.DataFrame
    axes_are_sure: bool


def build_routes(project: Project, findings: Findings) -> Network:
    routes: dict[str, Route] = {}
    valves, sure = [pd.DataFrame({"route_id": [], "distance_m": [], "name": []})], True
    for index, source in enumerate(project.routes):
        with findings.collecting():
            file = read_route_file(source, findings, project.settings)
            built = _routes_of(source, file.pieces, findings)
            if repeated := built.keys() & routes.keys():
                cause = f"the route {min(repeated)!r} is named in an earlier file too"
                raise InputError(cause, "Give each [[routes]] entry its own id or id_field", file=source.file)
            routes |= {name: replace(route, source_index=index) for name, route in built.items()}
            sure &= file.axes_are_sure
            valves.append(_valves(source, built, findings))
    table = pd.concat(valves[1:] or valves, ignore_index=True)
    for route_id, rows in table.groupby("route_id"):
        routes[route_id] = replace(routes[route_id], valves_m=np.unique(rows.distance_m))
    return Network(routes, table, sure)


def _routes_of(source: RouteSource, pieces: dict[str, list[Piece]], findings: Findings) -> dict[str, Route]:
    lines: dict[str, tuple[Joined, str | None]] = {}
    for route_id, drawn in pieces.items():
        joined = join_pieces(drawn)
        if not joined:
            raise InputError(f"the route {route_id!r} has no length", "Draw it", file=source.file, row=drawn[0].row)
        counts: Counter[str] = Counter()
        for line in joined:
            counts[line.kind] += 1
            name = route_id if line.kind == "main" else f"{route_id}-{line.kind}-{counts[line.kind]}"
            lines[name] = line, None if line.kind == "main" else route_id
    rough = {name: Route.through(name, line.line.lon, line.line.lat) for name, (line, _) in lines.items()}
    markers = _markers(source, rough, [name for name, (_, parent) in lines.items() if parent is None], findings)
    routes: dict[str, Route] = {}
    for name, (line, parent) in lines.items():
        posts = markers[markers.route_id == name]
        routes[name] = _calibrated(source, line, rough[name], routes.get(parent or ""), posts, findings)
        _report_joins(source, line, routes[name], findings)
    return routes


def _calibrated(
    source: RouteSource, joined: Joined, route: Route, parent: Route | None, posts: pd.DataFrame, findings: Findings
) -> Route:
    line = joined.line if source.use_m else replace(joined.line, m=np.full(len(joined.line.m), np.nan))
    pieces = joined.pieces
    if _runs_backwards(source, line, route, parent, posts):
        pieces = pieces[::-1]
        line, posts = reversed_piece(line), posts.assign(distance_m=route.length_m - posts.distance_m)
    start_m = _start_m(source) if parent is None else 0.0
    route = Route.through(route.route_id, line.lon, line.lat, start_m)
    route = replace(route, pieces=_spans(pieces, route.length_m))
    calibration = _from_posts(source, route, posts, findings) or _from_m(source, route, line, findings)
    if calibration is not None and start_m and abs(calibration.chainage_m[0] - start_m) > 1:
        cause = f"start_m is not used: the posts or M values start the route at {calibration.chainage_m[0]:.0f} m"
        findings.warn("start_not_used", cause, "Remove start_m", file=source.file, route_id=route.route_id)
    return replace(route, calibration=calibration or route.calibration, parent_id=parent.route_id if parent else None)


def _runs_backwards(source: RouteSource, line: Piece, route: Route, parent: Route | None, posts: pd.DataFrame) -> bool:
    ends = line.lon[[0, -1]], line.lat[[0, -1]]
    if source.start_near is not None and parent is None:
        first, last = geodesy.inverse(*ends, *source.start_near)[1]
        return bool(last < first)
    if trend := measures.markers_trend(posts) or measures.measures_trend(line.m):
        return trend < 0
    if parent is None:
        return False
    distance, offset = parent.locate(*ends)
    if np.abs(offset).max() <= BRIDGE_M:  # a loop follows its parent; anything else leads away from it
        return bool(distance[1] < distance[0])
    return bool(abs(offset[1]) < abs(offset[0]))


def _start_m(source: RouteSource) -> float:
    try:
        return parse_chainage(source.start_m) if isinstance(source.start_m, str) else source.start_m or 0.0
    except ChainageError as error:
        raise ChainageError(f"start_m of {source.file.name}: {error.cause}", error.remedy) from None


def _from_m(source: RouteSource, route: Route, line: Piece, findings: Findings) -> Calibration | None:
    if np.isnan(measures.known_measures(line.m)).all():
        return None

    def warn(cause: str, remedy: str = "Check the line's M values") -> None:
        findings.warn("measures", cause, remedy, file=source.file, route_id=route.route_id)

    unit_m = parse_chainage("1", source.units["m"]) if "m" in source.units else None
    try:
        return measures.from_measures(geodesy.cumulative_m(line.lon, line.lat), line.m, unit_m, warn)
    except measures.RefusedMeasuresError as reason:
        remedy = 'True distance is used instead. Mend the M values, give units = { m = "km" }, or set use_m = false'
        warn(f"the M values of route {route.route_id!r} are refused as chainage. {reason}", remedy)
        return None


def _from_posts(source: RouteSource, route: Route, posts: pd.DataFrame, findings: Findings) -> Calibration | None:
    if posts.empty or source.markers is None:
        return None
    file = source.markers.file
    if len(posts) > 1 and measures.markers_trend(posts) < 0:
        cause = f"the posts' chainage falls along route {route.route_id!r}, which starts at start_near"
        raise InputError(cause, "Remove start_near, or move it to the other end", file=file)
    # A post just past an end speaks of a chainage that the route does not reach.
    past = route.overshoot_m(posts.lon, posts.lat, posts.distance_m)

    def warn(cause: str, row: int, distance_m: float) -> None:
        place = {"row": row, "route_id": route.route_id, "distance_m": distance_m}
        findings.warn("marker_scale", cause, "Check both posts", file=file, **place)

    posts = posts.assign(chainage=posts.chainage - past.round(3), distance_m=posts.distance_m.clip(0, route.length_m))
    return measures.from_markers(route.length_m, posts, file, warn)


def _markers(source: RouteSource, routes: dict[str, Route], main: list[str], findings: Findings) -> pd.DataFrame:
    if source.markers is None:
        return pd.DataFrame({"route_id": [], "distance_m": [], "chainage": []})
    file = source.markers.file
    rows = read_points(source.markers, MARKER_COLUMNS, findings)
    if "lon" not in rows:
        raise InputError("the posts have no coordinates", "Add the columns lon and lat", file=file)
    if (blank := rows[["chainage", "lon", "lat"]].isna().any(axis=1)).any():
        raise InputError(
            "a post lacks its chainage or position", "Fill it in", file=file, row=int(rows.index[blank][0])
        )
    nearest = locate_on_nearest({name: routes[name] for name in main}, rows.lon, rows.lat)[0]
    names = route_ids(rows, routes, source.markers)
    unmeasured = rows.drop(columns="chainage").assign(route=names.where(names.notna(), nearest))
    placed = _near_axis(place_rows(unmeasured, routes, source.markers, findings), "post", file, findings)
    return placed.assign(chainage=rows.chainage)


def _valves(source: RouteSource, routes: dict[str, Route], findings: Findings) -> pd.DataFrame:
    if source.valves is None:
        return pd.DataFrame({"route_id": [], "distance_m": [], "name": []}).astype({"route_id": str, "name": str})
    placed = place_rows(read_points(source.valves, VALVE_COLUMNS, findings), routes, source.valves, findings)
    placed = _near_axis(placed, "valve", source.valves.file, findings)
    return placed.reindex(columns=["route_id", "distance_m", "name"]).drop_duplicates(["route_id", "distance_m"])


def _near_axis(rows: pd.DataFrame, what: str, file: Any, findings: Findings) -> pd.DataFrame:
    if "offset_m" not in rows:
        return rows
    far = rows.offset_m.abs() > _FAR_FROM_AXIS_M
    if far.all():
        cause = f"no {what} lies within {_FAR_FROM_AXIS_M:.0f} m of the route"
        raise InputError(cause, "Check the file's crs, and that lon and lat are not swapped", file=file)
    for row, item in rows[far].iterrows():
        cause = f"the {what} lies {abs(item.offset_m):.0f} m from route {item.route_id!r}, and is left out"
        findings.warn("far_from_route", cause, "Check its position", file=file, row=row, lon=item.lon, lat=item.lat)
    return rows[~far]


def _spans(pieces: list[tuple[Piece, float]], length_m: float) -> list[tuple[float, float, int, dict[str, Any]]]:
    lengths = np.cumsum([0.0, *(length for _, length in pieces)])
    edges = [*(lengths[:-1] * length_m / lengths[-1]).tolist(), length_m]
    return [(edges[at], edges[at + 1], piece.row, piece.attributes) for at, (piece, _) in enumerate(pieces)]


def _report_joins(source: RouteSource, joined: Joined, route: Route, findings: Findings) -> None:
    place: dict[str, Any] = {"file": source.file, "route_id": route.route_id}
    for lon, lat, gap_m in joined.gaps:
        at = format_chainage(float(route.chainage_at(route.locate(lon, lat)[0])[0]))
        cause = f"a gap of {gap_m:.1f} m at {at} ({lon:.6f}, {lat:.6f}) is bridged with a straight line"
        findings.warn("gap_bridged", cause, "Check that the pieces belong together", lon=lon, lat=lat, **place)
    for distance_m in route.reversals_m()[:_LISTED_REVERSALS]:
        (lon,), (lat,) = route.point_at(distance_m)
        cause = f"route {route.route_id!r} turns back on itself at ({lon:.6f}, {lat:.6f}), which adds to its length"
        findings.warn("route_reverses", cause, "Check that vertex", distance_m=distance_m, **place)
    if source.start_near and route.parent_id is None and source.id_field is None:
        (gap_m,) = geodesy.inverse(route.lon[0], route.lat[0], *source.start_near)[1]
        if gap_m > max(route.length_m / 2, _FAR_FROM_START_M):
            cause = f"start_near lies {gap_m / 1000:.0f} km from the nearer end of the route"
            findings.warn("start_far", cause, "Give it as longitude, then latitude", **place)
    if route.parent_id is not None:
        lon, lat = route.lon[0], route.lat[0]
        cause = (
            f"route {route.parent_id!r} has {_KINDS[joined.kind]}, {route.length_m:,.0f} m long, at ({lon:.6f}, "
            f"{lat:.6f}); it is assessed as the route {route.route_id!r}"
        )
        findings.warn("route_split", cause, "To name it yourself, use id_field", lon=lon, lat=lat, **place)

"""From the lines of a route file to routes: their names, their direction and their chainage."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import split_by
from geo_integrity.errors import ChainageError, InputError
from geo_integrity.findings import Findings
from geo_integrity.linear import geodesy, measures
from geo_integrity.linear.calibration import Calibration, format_chainage
from geo_integrity.linear.joining import BRIDGE_M, Joined, join_pieces, reversed_piece
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import RouteSource
from geo_integrity.project.source import Source
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.readers.routes import Piece

_FAR_FROM_START_M = 20_000.0
_LISTED_REVERSALS = 10


@dataclass(frozen=True)
class DrawnLine:
    """A line that has its name, but still runs as it was drawn and has no chainage."""

    name: str
    joined: Joined
    parent_id: str | None

    @cached_property
    def route(self) -> Route:
        return Route.through(self.name, self.joined.line.lon, self.joined.line.lat)


def drawn_lines(source: RouteSource, pieces: Mapping[str, list[Piece]]) -> dict[str, DrawnLine]:
    """Each route's main line, followed by its loops, spurs and separate parts."""
    lines = {}
    for route_id, drawn in pieces.items():
        if not (joined := join_pieces(drawn)):
            raise InputError(Message("routes.no_length", route=route_id), file=source.file, row=drawn[0].row)
        counts: Counter[str] = Counter()
        for line in joined:
            counts[line.kind] += 1
            name = route_id if line.kind == "main" else f"{route_id}-{line.kind}-{counts[line.kind]}"
            lines[name] = DrawnLine(name, line, None if line.kind == "main" else route_id)
    return lines


def calibrated_routes(
    source: RouteSource, lines: Mapping[str, DrawnLine], posts: pd.DataFrame | None, findings: Findings
) -> dict[str, Route]:
    """The lines as routes. `posts` have `route_id`, `distance_m` along the line as drawn, and `chainage`."""
    posts = pd.DataFrame({"route_id": [], "distance_m": [], "chainage": []}) if posts is None else posts
    routes: dict[str, Route] = {}
    posts_of = split_by(posts)
    for name, line in lines.items():
        routes[name] = _calibrated(source, line, routes.get(line.parent_id or ""), posts_of(name), findings)
        _report_joins(source, line.joined, routes[name], findings)
    return routes


def _calibrated(
    source: RouteSource, drawn: DrawnLine, parent: Route | None, posts: pd.DataFrame, findings: Findings
) -> Route:
    line, pieces = drawn.joined.line, drawn.joined.pieces
    line = line if source.use_m else replace(line, m=np.full(len(line.m), np.nan))
    if _runs_backwards(source, line, parent, posts):
        pieces = pieces[::-1]
        line, posts = reversed_piece(line), posts.assign(distance_m=drawn.route.length_m - posts.distance_m)
    start_m = _start_m(source) if parent is None else 0.0
    route = Route.through(drawn.name, line.lon, line.lat, start_m)
    route = replace(route, pieces=_spans(pieces, route.length_m))
    calibration = from_posts(source.markers, route, posts, findings) or _from_m(source, route, line, findings)
    if calibration is not None and start_m and abs(calibration.chainage_m[0] - start_m) > 1:
        cause = Message("routes.start_not_used", start_m=calibration.chainage_m[0])
        findings.warn("start_not_used", cause, file=source.file, route_id=route.route_id)
    return replace(route, calibration=calibration or route.calibration, parent_id=drawn.parent_id)


def _runs_backwards(source: RouteSource, line: Piece, parent: Route | None, posts: pd.DataFrame) -> bool:
    ends = line.lon[[0, -1]], line.lat[[0, -1]]
    if source.start_near is not None and parent is None:
        first, last = geodesy.inverse(*ends, *source.start_near)[1]
        return bool(last < first)
    if trend := (len(posts) and measures.markers_trend(posts)) or measures.measures_trend(line.m):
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
        cause = Message("routes.bad_start", name=source.file.name, cause=error.message)
        raise ChainageError(cause, error.advice) from None


def _from_m(source: RouteSource, route: Route, line: Piece, findings: Findings) -> Calibration | None:
    if np.isnan(measures.known_measures(line.m)).all():
        return None
    place: dict[str, Any] = {"file": source.file, "route_id": route.route_id}
    unit_m = parse_chainage("1", source.units["m"]) if "m" in source.units else None
    try:
        calibration, remarks = measures.calibrate_by_measures(geodesy.cumulative_m(line.lon, line.lat), line.m, unit_m)
    except measures.MeasuresUnitError as error:
        raise InputError(error.args[0], file=source.file) from None
    except measures.RefusedMeasuresError as error:
        (reason,) = error.args
        cause = Message("routes.m_refused", route=route.route_id, reason=reason)
        findings.warn("measures", cause, reason.remedy or "", **place)
        return None
    for remark in remarks:
        findings.warn("measures", remark, **place)
    return calibration


def from_posts(source: Source | None, route: Route, posts: pd.DataFrame, findings: Findings) -> Calibration | None:
    if posts.empty or source is None:
        return None
    file = source.file
    if len(posts) > 1 and measures.markers_trend(posts) < 0:
        raise InputError(Message("routes.posts_fall", route=route.route_id), file=file)
    measures.check_posts_unit(posts, parse_chainage("1", posts.attrs.get("units", {}).get("chainage")), file)
    # A post just past an end speaks of a chainage that the route does not reach.
    past = route.overshoot_m(posts.lon, posts.lat, posts.distance_m)
    posts = posts.assign(chainage=posts.chainage - past.round(3), distance_m=posts.distance_m.clip(0, route.length_m))
    calibration, remarks = measures.calibrate_by_posts(route.length_m, posts, file)
    for cause, row, distance_m in remarks:
        findings.warn("marker_scale", cause, file=file, row=row, route_id=route.route_id, distance_m=distance_m)
    return calibration


def _spans(pieces: list[tuple[Piece, float]], length_m: float) -> list[tuple[float, float, int, dict[str, Any]]]:
    lengths = np.cumsum([0.0, *(length for _, length in pieces)])
    edges = [*(lengths[:-1] * length_m / lengths[-1]).tolist(), length_m]
    return [(edges[at], edges[at + 1], piece.row, piece.attributes) for at, (piece, _) in enumerate(pieces)]


def _report_joins(source: RouteSource, joined: Joined, route: Route, findings: Findings) -> None:
    place: dict[str, Any] = {"file": source.file, "route_id": route.route_id}
    for lon, lat, gap_m in joined.gaps:
        at = format_chainage(float(route.chainage_at(route.locate(lon, lat)[0])[0]))
        cause = Message("routes.gap", gap_m=gap_m, at=at, lon=lon, lat=lat)
        findings.warn("gap_bridged", cause, lon=lon, lat=lat, **place)
    for distance_m in route.reversals_m()[:_LISTED_REVERSALS]:
        (lon,), (lat,) = route.point_at(distance_m)
        cause = Message("routes.reverses", route=route.route_id, lon=lon, lat=lat)
        findings.warn("route_reverses", cause, distance_m=distance_m, **place)
    if source.start_near and route.parent_id is None and source.id_field is None:
        (gap_m,) = geodesy.inverse(route.lon[0], route.lat[0], *source.start_near)[1]
        if gap_m > max(route.length_m / 2, _FAR_FROM_START_M):
            findings.warn("start_far", Message("routes.start_far", gap_km=gap_m / 1000), **place)
    if route.parent_id is not None:
        where = {"lon": route.lon[0], "lat": route.lat[0]}
        kind = Message(f"routes.kind.{joined.kind}", gap_m=BRIDGE_M)
        cause = Message(
            "routes.split", where, parent=route.parent_id, kind=kind, length_m=route.length_m, route=route.route_id
        )
        findings.warn("route_split", cause, **where, **place)

"""The ground that the sources cover, less what they leave in doubt. Each doubt gets a warning."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_integrity.corridor.coverage import Sightings, uncovered_steps
from geo_integrity.inputs.objects.search import Search
from geo_integrity.linear.strips import strip
from geo_integrity.messages import Message
from geo_integrity.project.source import Source

EARTH = shapely.box(-360, -90, 360, 90)


@dataclass(frozen=True)
class Claim:
    """What one source says that it covers."""

    source: Source
    ground: list[shapely.Geometry]
    is_declared: bool
    """By `coverage`, or by being a questionnaire. Otherwise the ground is only the extent of its data."""
    has_homes: bool
    misses_corridor: bool


def known_ground(
    claims: list[Claim], sightings: Sightings, search: Search, has_census: bool
) -> shapely.Geometry | None:
    """None stands for all the ground."""
    if astray := [claim.source.file for claim in claims if claim.misses_corridor]:
        for file in astray:
            search.findings.warn("misses_corridor", Message("objects.misses_corridor"), file=file)
        return shapely.Polygon()
    declared, guessed = (_union([claim for claim in claims if claim.is_declared == flag]) for flag in (True, False))
    known = declared if declared == EARTH else declared | _without_empty(guessed, declared, sightings, search)
    if not has_census:
        _warn_of_no_homes(known, _union([claim for claim in claims if claim.has_homes]), search)
        unhoused = sightings.unhoused()
        if len(unhoused := unhoused[np.sort(shapely.STRtree(unhoused).query(known, "intersects"))]):
            place = shapely.point_on_surface(unhoused[0])
            search.findings.warn(
                "no_homes_mapped", Message("objects.no_homes_mapped", number=len(unhoused)), lon=place.x, lat=place.y
            )
            known -= shapely.union_all(unhoused)
    return None if known == EARTH else known


def _union(claims: list[Claim]) -> shapely.Geometry:
    grounds = [part for claim in claims for part in claim.ground if part.area > 0]
    return EARTH if EARTH in grounds else shapely.union_all([shapely.Polygon(), *shapely.make_valid(grounds)])


def _without_empty(
    guessed: shapely.Geometry, declared: shapely.Geometry, sightings: Sightings, search: Search
) -> shapely.Geometry:
    reach_m = search.settings.number("corridor.half_width_m") + search.settings.number("corridor.cell_m")
    empty, km, first = [], dict.fromkeys(search.routes, 0.0), dict[str, float]()
    shapely.prepare([guessed, declared])
    for route, from_m, to_m in sightings.empty_stretches() if not guessed.is_empty else ():
        empty.append(strip(route, from_m, to_m, reach_m, flat=True))
        middle = shapely.Point(*route.point_at((from_m + to_m) / 2))
        if guessed.contains(middle) and not declared.contains(middle):
            km[route.route_id] += (to_m - from_m) / 1000
            first.setdefault(route.route_id, (from_m + to_m) / 2)
    for name, distance_m in first.items():
        search.findings.warn(
            "empty_ground",
            Message("objects.empty_ground", km=km[name], route=name),
            route_id=name,
            distance_m=distance_m,
        )
    return guessed - shapely.union_all(empty) if empty else guessed


def _warn_of_no_homes(known: shapely.Geometry, peopled: shapely.Geometry, search: Search) -> None:
    """Land cover says where the forest is, and nothing of who lives there."""
    for name, route in search.routes.items() if peopled.area and peopled not in (EARTH, known) else ():
        blind = uncovered_steps(route, peopled, 0) & ~uncovered_steps(route, known, 0)
        if blind.sum() >= 10:
            cause = Message("objects.no_homes_known", km=blind.sum() / 10, route=name)
            distance_m = 100.0 * np.flatnonzero(blind)[blind.sum() // 2]
            search.findings.warn("no_homes_known", cause, route_id=name, distance_m=distance_m)

"""The dated changes of a project's routes: reroutes, and posts that were surveyed again."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.linear.building import drawn_lines, from_posts
from geo_integrity.linear.rerouting import lies_on, with_kept_equations, with_reroute
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.linear.timeline import Timeline
from geo_integrity.messages import Message
from geo_integrity.project.model import Project, Reroute, RouteChange, RouteSource
from geo_integrity.project.source import Source
from geo_integrity.readers.routes import read_route_file

ReadPosts = Callable[[Source, Mapping[str, Route]], pd.DataFrame]


def dated_routes(
    project: Project, routes: Mapping[str, Route], read_posts: ReadPosts, findings: Findings
) -> dict[str, Route]:
    """Each route as it is at the end of the year assessed. On one day, a reroute comes before a resurvey."""
    timelines = {name: Timeline((route,)) for name, route in routes.items()}
    entries: list[RouteChange] = [*project.reroutes, *project.resurveys]
    changed: dict[int, set[str]] = {}
    for number, entry in sorted(enumerate(entries), key=lambda item: item[1].date):
        with findings.collecting():
            try:
                new = (
                    _rerouted(entry, number, timelines, project, findings)
                    if isinstance(entry, Reroute)
                    else _resurveyed(entry, timelines, read_posts, findings)
                )
            except InputError as error:
                error.file = error.file or entry.file
                raise
            timelines, changed[number] = timelines | new, set(new)
    findings.errors += _out_of_order(entries, changed)
    return {name: line.route_in(project.year) if line.days else routes[name] for name, line in timelines.items()}


def _out_of_order(entries: list[RouteChange], changed: Mapping[int, set[str]]) -> list[InputError]:
    """A route's entries of one kind stand in the order of their dates, so that a mistyped year shows."""
    faults = []
    for number, entry in enumerate(entries):
        for at, other in enumerate(entries[:number]):
            is_same_route = not changed.get(number, {""}).isdisjoint(changed.get(at, {""})) or at not in changed
            if type(other) is type(entry) and other.date > entry.date and is_same_route:
                cause = Message("routes.dates_out_of_order", day=entry.date, other=other.file.name, later=other.date)
                faults.append(InputError(cause, file=entry.file))
                break
    return faults


def _rerouted(
    entry: Reroute, number: int, timelines: Mapping[str, Timeline], project: Project, findings: Findings
) -> dict[str, Timeline]:
    if entry.date.year < (project.pipe.commissioned or 0):
        raise InputError(Message("routes.reroute_too_early", day=entry.date, year=project.pipe.commissioned))
    source = RouteSource(**{name: getattr(entry, name) for name in Source.model_fields})
    lines = drawn_lines(source, read_route_file(source, findings, project.settings).pieces)
    latest, changed = _latest(timelines), dict[str, Timeline]()
    for piece in (line.route for line in lines.values()):
        route = _nearest(piece, latest) if entry.route is None else pick_route(latest, entry.route)
        so_far = changed.get(route.route_id, timelines[route.route_id])
        changed[route.route_id] = with_reroute(so_far, piece, entry.date, number)
        if lies_on(piece, route):
            place = {"lon": piece.lon[0], "lat": piece.lat[0], "route_id": route.route_id}
            findings.warn("reroute_on_route", Message("routes.reroute_on_route"), file=entry.file, **place)
    return changed


def _nearest(piece: Route, routes: Mapping[str, Route]) -> Route:
    ends = piece.lon[[0, -1]], piece.lat[[0, -1]]
    least = {route: route.least_gap_m(*ends).max() for route in routes.values()}

    def gap_m(route: Route) -> float:
        return float(np.abs(route.locate(*ends)[1]).max())

    to_beat = gap_m(min(least, key=least.__getitem__))
    return min((route for route in least if least[route] <= to_beat), key=gap_m)


def _resurveyed(
    entry: RouteChange, timelines: Mapping[str, Timeline], read_posts: ReadPosts, findings: Findings
) -> dict[str, Timeline]:
    latest, changed = _latest(timelines), {}
    for name, posts in read_posts(entry, latest).groupby("route_id"):
        route = latest[name]
        calibration = from_posts(entry, route, with_kept_equations(route, posts), findings) or route.calibration
        resurveyed = replace(
            route, calibration=calibration, first_calibration=route.first_calibration or route.calibration
        )
        changed[name] = timelines[name].changed(resurveyed, entry.date, None)
    return changed


def _latest(timelines: Mapping[str, Timeline]) -> dict[str, Route]:
    return {name: timeline.versions[-1] for name, timeline in timelines.items()}

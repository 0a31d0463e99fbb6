"""Warn where the stored corridor cannot show the whole risk: unmapped ground, and fires that reach beyond it."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.consequence.fire import flux_distance
from geo_integrity.consequence.reach import beyond_corridor
from geo_integrity.findings import Findings
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import merged_spans
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings
from geo_integrity.results.surroundings import Surroundings

_LISTED_GAPS = 10
_MUCH_HARM = 0.05


def warn_of_unmapped(
    routes: Mapping[str, Route], risk: pd.DataFrame, surroundings: Surroundings, findings: Findings
) -> None:
    """`risk` has the intervals of these routes."""
    is_uncovered = risk.surroundings_coverage < surroundings.settings.number("risk.covered_share")
    start, end = (risk.loc[is_uncovered, name].to_numpy() for name in ("distance_from_m", "distance_to_m"))
    names = risk.loc[is_uncovered, "route_id"]
    for name, rows in names.groupby(names, sort=False).indices.items():
        _warn_of_uncovered(routes[name], start[rows], end[rows], surroundings, findings)


def warn_of_no_people(surroundings: Surroundings, findings: Findings) -> None:
    if len(surroundings.totals["serial"]) and not surroundings.totals["people"].any():
        findings.warn("no_people", Message("risk.no_people"))


def warn_of_reach(risk: pd.DataFrame, settings: Settings, findings: Findings) -> None:
    """Of the intervals, only that with the widest fire is needed."""
    flux, widest = settings.number("fire.forest_kw_m2"), risk.loc[risk.impact_radius_m.idxmax()]
    reach_m = float(flux_distance(flux, widest.impact_radius_m, settings))
    if reach_m > (half_width_m := settings.number("corridor.half_width_m")):
        widths = {"reach_m": reach_m, "half_width_m": half_width_m, "needed_m": math.ceil(reach_m / 20) * 20}
        cause = Message("risk.fire_beyond_corridor", widths, flux=flux)
        findings.warn("fire_beyond_corridor", cause)
    elif (outside := beyond_corridor(risk, settings))["share"] > _MUCH_HARM:
        cause = Message(
            "risk.harm_beyond_corridor",
            share=outside["share"],
            half_width_m=half_width_m,
            needed_m=outside["half_width_m"],
        )
        findings.warn("harm_beyond_corridor", cause)


def _warn_of_uncovered(
    route: Route, start: Floats, end: Floats, surroundings: Surroundings, findings: Findings
) -> None:
    name = route.route_id
    if not len(surroundings.along(name)["serial"]):
        cause = Message("risk.no_objects", route=name)
        findings.warn("no_objects", cause, route_id=name, distance_m=route.length_m / 2)
        return
    _, start, end = merged_spans(np.zeros(len(start), int), start, end)
    longest = np.sort(np.argsort(start - end)[:_LISTED_GAPS])
    ends = zip(route.chainage_at(start[longest]), route.chainage_at(end[longest], "back"), strict=True)
    listed = [Message("risk.range", start=format_chainage(first), end=format_chainage(last)) for first, last in ends]
    more = ["..."] * (len(start) > _LISTED_GAPS)
    cause = Message("risk.not_covered", km=(end - start).sum() / 1000, route=name, stretches=[*listed, *more])
    findings.warn("not_covered", cause, route_id=name, distance_m=float((start + end)[np.argmax(end - start)] / 2))

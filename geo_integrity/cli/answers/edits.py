"""A building or a reroute that the user points at or draws: what it would change, and saving it."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.cli.answers.lists import as_table
from geo_integrity.cli.answers.places import locate
from geo_integrity.cli.console import currency_of, figure
from geo_integrity.cli.whatif import reclassed_runs
from geo_integrity.corridor.classifier import LAND_GROUPS
from geo_integrity.errors import NotFoundError
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.messages import Message, say
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.query import Stretch, query
from geo_integrity.results.store import Results
from geo_integrity.workflows import drawn_edits
from geo_integrity.workflows.whatif import WhatIf, what_if

_SEARCHED_M = 1000.0


def building(results: Results, point: list[float], reach_m: float) -> dict[str, Any]:
    """The building or site nearest to a point. `given` has what its source or earlier corrections say of it."""
    place = locate(results, point=point)
    route, at = results.routes[place["route_id"]], place["distance_m"]
    near = query(results, "objects", Stretch(route, max(at - _SEARCHED_M, 0), min(at + _SEARCHED_M, route.length_m)))
    near = near[~near["type_group"].isin(LAND_GROUPS) & (shapely.get_dimensions(near["geometry"].to_numpy()) != 1)]
    scale = np.array(degrees_per_metre(point[1]))
    shapes = shapely.transform(near["geometry"].to_numpy(), lambda points: (points - point) / scale)
    gaps = shapely.distance(shapes, shapely.Point(0, 0))
    if not (gaps <= reach_m).any():
        raise NotFoundError(Message("answers.no_building"))
    # A house wins over the site that it stands on, and an outline under the point over a marker beside it.
    areas = shapely.area(shapes)
    found = near.iloc[[np.lexsort((areas, np.where((areas == 0) & (gaps <= reach_m / 2), 0, gaps)))[0]]]
    item = found.iloc[0]
    stored = drawn_edits.stored_object(results, item["object_id"]).to_pylist()[0]
    names = ["type", "chainage", "offset_m", "zone", "people", "object_id"]
    return {
        "object_id": item["object_id"],
        "wkt": item["geometry"].wkt,
        "facts": as_table(results, declared_layer("object_areas"), found, names),
        "given": {"type": item["type"], **{name: stored[name] for name in ("name", "floors", "people")}},
    }


def try_correction(results: Results, correction: dict[str, Any]) -> dict[str, Any]:
    return _shown(what_if(results, drawn_edits.scenario_of(results, correction)))


def save_correction(project: str, correction: dict[str, Any]) -> str:
    return str(drawn_edits.save_correction(Path(project), correction))


def try_reroute(
    results: Results, project: str, line: list[list[float]], reach_m: float, pipe: dict[str, Any]
) -> dict[str, Any]:
    """An end that is within `reach_m` of a route is first put on its axis. `line` gives the line as it was tried."""
    for end in (0, -1):
        if abs((place := locate(results, point=line[end]))["offset_m"]) <= reach_m:
            line[end] = place["foot"]
    return _shown(what_if(results, {"reroute": [{"line": line, "pipe": pipe}]}, project=project)) | {"line": line}


def save_reroute(project: str, line: list[list[float]], day: str, pipe: dict[str, Any]) -> str:
    return str(drawn_edits.save_reroute(Path(project), line, date.fromisoformat(day), {"pipe": pipe or None}))


def _shown(tried: WhatIf) -> dict[str, Any]:
    """The totals and the stretches that change class, as `whatif` prints them."""
    results, answer = tried.results, tried.as_dict()
    totals = [
        [say(f"results.total.{key}", currency=currency_of(results))]
        + [figure(answer[side][key]) for side in ("before", "after", "change")]
        for key in tried.before
    ]
    names = ["chainage", "risk_class_before", "risk_class", *["route_id"] * (len(results.routes) > 1)]
    runs = pd.DataFrame(reclassed_runs(answer["intervals"]), columns=["from_m", "to_m", *names[1:]])
    is_partial = results.summary["covered_share"] < 1
    return {
        "before": tried.before,
        "after": tried.after,
        "totals": [["", *(say(f"console.{key}") for key in ("before", "after", "change"))], *totals],
        "changed": say(
            "console.whatif.changed", **{key: figure(answer[key]) for key in ("changed_km", "reclassed_km")}
        ),
        "reclassed": as_table(results, declared_layer("risk"), runs, names),
        "warnings": tried.warnings + [say("console.lower_bounds", folder=results.folder.name)] * is_partial,
    }

"""Chainage and coordinates, and why the risk at a place is what it is."""

from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from geo_integrity.findings import Findings
from geo_integrity.linear.route import pick_route
from geo_integrity.messages import current_language
from geo_integrity.project.source import Source
from geo_integrity.publish.explanation import explanation_html
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.results.query import locate_chainage, locate_point
from geo_integrity.results.store import Results
from geo_integrity.workflows import explain as explaining
from geo_integrity.workflows.locating import doubts_about, measure_shapes, place_rows


def locate(
    results: Results,
    at: str | None = None,
    point: list[float] | None = None,
    distance_m: float | None = None,
    route: str | None = None,
) -> dict[str, Any]:
    """What `locate` prints, with the nearest point of the axis as `foot`, and any `doubt` about the chainage."""
    if distance_m is not None:
        point = [float(values[0]) for values in pick_route(results.routes, route).point_at(distance_m)]
    place = locate_point(results, point[0], point[1], route) if point else locate_chainage(results, at or "", route)
    line = results.routes[place["route_id"]]
    (doubt,) = doubts_about(results, line, *(place[key] for key in ("lon", "lat", "distance_m", "offset_m")))
    foot = [float(values[0]) for values in line.point_at(place["distance_m"])]
    return place | {"foot": foot, "doubt": doubt and str(doubt)}


def explain(results: Results, **where: Any) -> dict[str, Any]:
    """At a place that is given as to `locate`."""
    place, language = locate(results, **where), current_language()
    marked = parse_chainage(place["chainage"])  # it says which of two repeated chainages is meant
    chainage = marked if hasattr(marked, "side") else place["chainage_m"]
    answer = explaining.explain(results, place["route_id"], chainage, language)
    return {"place": place, "html": explanation_html(answer, language)}


def place_features(
    results: Results,
    name: str,
    shapes: list[str | None] | None = None,
    table: dict[str, list[Any]] | None = None,
    columns: dict[str, str] | None = None,
    unit: str | None = None,
    route: str | None = None,
) -> dict[str, Any]:
    """Chainage for `shapes`, which are WKT in degrees; or else shapes for the rows of `table`, given by column."""
    findings = Findings()
    if shapes is not None:
        placed = measure_shapes(results, shapely.from_wkt(shapes, on_invalid="ignore"), route)
    else:
        rows = pd.DataFrame(table)
        units = dict.fromkeys(("chainage", "from", "to"), unit) if unit else {}
        source = Source(file=Path(name), columns=columns or {}, units=units)
        placed = place_rows(results, rows.set_axis(rows.index + 1), source, route, findings)
        placed["wkt"] = shapely.to_wkt(placed.pop("geometry").to_numpy(), rounding_precision=9)
    values = placed.astype(object).where(placed.notna(), None)
    return {"columns": values.to_dict("list"), "warnings": list(map(str, findings.warnings))}

"""`query`: what lies in a stretch of a route."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from geo_integrity.cli.console import figure, print_rows
from geo_integrity.cli.events import warn
from geo_integrity.cli.options import End, ProgressForm, ResultsFolder, RouteId, Start, Within
from geo_integrity.messages import Message, current_language, say

if TYPE_CHECKING:
    import pandas as pd

    from geo_integrity.results.query import Stretch
    from geo_integrity.results.store import Results

_TABLE_COLUMNS = 9
_PLACING = ("route_id", "from_m", "to_m", "chainage_m", "distance_m", "distance_from_m", "distance_to_m", "geometry")
_RANKED = {"group_ranking": "groups", "route_ranking": "routes"}
_OF_A_RANK = ["group_name", "length_m", "unmapped_share", "risk_per_year", "risk_ratio", "worst_class"]
_PREFERRED = {
    "group_ranking": ["rank", *_OF_A_RANK],
    "route_ranking": ["rank", "route_id", *_OF_A_RANK],
    "objects": ["offset_m", "type", "name", "zone", "people", "value", "area_m2", "length_m", "object_id"],
    "risk": ["risk_class", "risk_per_km_year", "deaths_per_km_year", "failure_rate", "damage", "deaths", "section_id"],
    "defects": ["run", "kind", "state", "depth_ratio", "length_mm", "allowable_now_mpa", "repair_year", "defect_id"],
}


def command(
    folder: ResultsFolder,
    start: Start = None,
    end: End = None,
    route: RouteId = None,
    within: Within = None,
    layer: Annotated[str, typer.Option(metavar="NAME")] = "objects",
    form: Annotated[Literal["table", "csv", "geojson"], typer.Option("--format")] = "table",
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.publish.export import frame_as_csv, frame_as_geojson
    from geo_integrity.publish.export.selection import layer_named
    from geo_integrity.results.network import rankings
    from geo_integrity.results.query import query, stretch_of
    from geo_integrity.results.store import open_results

    results = open_results(folder)
    if layer in _RANKED and (route, start, end) == (None, None, None):
        frame, gaps = getattr(rankings(results), _RANKED[layer]), []
    else:
        stretch = stretch_of(results, route, start, end, within)
        frame, gaps = query(results, layer, stretch), coverage_warnings(results, layer, stretch)
    warn(gaps)
    if form == "table":
        print_rows(results, layer_named(layer), frame, shown_fields(layer, frame))
        print("\n" + totals_line(layer, frame, bool(start or end or within is not None), bool(gaps)))
    else:
        frame = frame if layer == "objects" else results.worded_fields(layer, frame, current_language())
        sys.stdout.flush()
        sys.stdout.buffer.write((frame_as_csv(frame) if form == "csv" else frame_as_geojson(frame) + "\n").encode())


def coverage_warnings(results: "Results", layer: str, stretch: "Stretch") -> list[Message]:
    if not layer.startswith("object") and layer != "cells":
        return []
    profile = results.surroundings.profile(stretch.route.route_id)
    inside = profile[(profile.distance_to_m > stretch.from_m) & (profile.distance_from_m < stretch.to_m)]
    is_short = bool((inside.coverage < results.settings.number("risk.covered_share")).any())
    return [Message("console.query.uncovered")] * is_short


def shown_fields(layer: str, frame: "pd.DataFrame") -> list[str]:
    filled = [name for name in frame if name not in _PLACING and frame[name].notna().any()]
    return _PREFERRED.get("objects" if layer.startswith("object") else layer) or filled[:_TABLE_COLUMNS]


def totals_line(layer: str, frame: "pd.DataFrame", is_range: bool, is_partial: bool = False) -> str:
    def worded(total: float) -> str:
        if not is_partial:
            return figure(total)
        return say("console.query.at_least", total=figure(total)) if total else say("console.query.unknown")

    summed = [name for name in ("people", "value") if name in frame and "year" not in frame]
    totals = [say(f"console.query.{name}", total=worded(float(frame[name].sum()))) for name in summed]
    if totals and is_range:
        is_clipped = layer.startswith("object") or layer in ("risk", "cells")
        totals[-1] += f" ({say('console.query.clipped' if is_clipped else 'console.query.whole')})"
    return ", ".join([say("console.query.rows", number=len(frame)), *totals])

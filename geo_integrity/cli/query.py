import sys
from typing import Annotated, Any, Literal

import typer

from geo_integrity.cli.console import chainages, figure, print_table
from geo_integrity.cli.options import ResultsFolder, RouteId

_TABLE_COLUMNS = 9
_PREFERRED = {
    "objects": ["offset_m", "type", "name", "zone", "people", "value", "area_m2", "length_m", "object_id"],
    "risk": ["risk_class", "risk_per_km_year", "deaths_per_km_year", "failure_rate", "damage", "deaths", "section_id"],
}


def command(
    folder: ResultsFolder,
    start: Annotated[str | None, typer.Option("--from", help="A chainage; by default the route's start.")] = None,
    end: Annotated[str | None, typer.Option("--to", help="A chainage; by default the route's end.")] = None,
    route: RouteId = None,
    within: Annotated[float | None, typer.Option(help="Only this many metres from the axis.")] = None,
    layer: Annotated[str, typer.Option(help="Any layer of the results, or cells.")] = "objects",
    form: Annotated[
        Literal["table", "csv", "geojson"], typer.Option("--format", help="csv and geojson have every field.")
    ] = "table",
) -> None:
    """List what lies in a stretch of a route."""
    from geo_integrity.publish.export import frame_as_csv, frame_as_geojson
    from geo_integrity.results.query import query, stretch_of
    from geo_integrity.results.store import open_results

    results = open_results(folder)
    stretch = stretch_of(results, route, start, end, within)
    frame = query(results, layer, stretch)
    if layer.startswith("object") or layer == "cells":
        profile = results.surroundings.profile(stretch.route.route_id)
        inside = profile[(profile.distance_to_m > stretch.from_m) & (profile.distance_from_m < stretch.to_m)]
        if (inside.coverage < results.settings.number("risk.covered_share")).any():
            print("warning: no source covers part of this stretch, so the list may be incomplete.", file=sys.stderr)
    if form == "table":
        _print(frame, layer)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write((frame_as_csv(frame) if form == "csv" else frame_as_geojson(frame) + "\n").encode())


def _print(frame: Any, layer: str) -> None:
    from geo_integrity.linear.calibration import format_chainage

    placed = ("route_id", "from_m", "to_m", "chainage_m", "distance_m", "distance_from_m", "distance_to_m", "geometry")
    names = _PREFERRED.get("objects" if layer.startswith("object") else layer)
    names = names or [name for name in frame if name not in placed and frame[name].notna().any()][:_TABLE_COLUMNS]
    rows = frame.to_dict("records")
    places = [
        chainages(row)
        if "from_m" in row
        else format_chainage(at)
        if (at := row.get("chainage_m")) == at and at is not None
        else None
        for row in rows
    ]
    print_table(
        ["chainage", *names], [(place, *(row[name] for name in names)) for place, row in zip(places, rows, strict=True)]
    )
    totals = "".join(f", {name} {figure(float(frame[name].sum()))}" for name in ("people", "value") if name in frame)
    print(f"\n{len(frame)} rows{totals}")

"""`export`: layers in another format, CRS or range."""

import sys
from pathlib import Path
from typing import Annotated

import typer

_OUT = (
    "A file (.gpkg .geojson .shp .zip .kml .tab .mif .fgb .parquet .tif .csv .xlsx), "
    "a folder for GeoJSON layers, or postgis:SCHEMA."
)
_LAYER = "Repeat it for more. Also objects, cells and hexagons. By default all, or risk in a format that holds one."


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[str, typer.Option(metavar="FILE", help=_OUT)],
    layer: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_LAYER)] = None,
    crs: Annotated[str | None, typer.Option("--crs", metavar="CRS", help="An EPSG code, a PROJ string or WKT.")] = None,
    route: Annotated[str | None, typer.Option(metavar="ID", help="One route only.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="C", help="From this chainage.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="C", help="To this chainage.")] = None,
    within: Annotated[float | None, typer.Option(metavar="M", help="No farther from the axis, in metres.")] = None,
    hexagon_ha: Annotated[float, typer.Option(metavar="HA", help="The area of one hexagon.")] = 4.0,
) -> None:
    """Write layers for another GIS, a spreadsheet or PostGIS."""
    from geo_integrity.publish.export import export
    from geo_integrity.results.store import open_results

    done = export(
        open_results(folder),
        out,
        layers=layer or (),
        crs=crs,
        route=route,
        start=start,
        end=end,
        within_m=within,
        hexagon_ha=hexagon_ha,
    )
    for note in done.notes:
        print(f"note: {note}", file=sys.stderr)
    counts = ", ".join(f"{name} {count:,}" for name, count in done.rows.items() if count)
    print(f"Rows written: {counts or 'none'}", file=sys.stderr)
    print("\n".join(map(str, done.paths)) or out)

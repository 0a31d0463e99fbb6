import json
import math
from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.console import warn
from geo_integrity.cli.options import ResultsFolder, RouteId
from geo_integrity.errors import InputError


def command(
    folder: ResultsFolder,
    at: Annotated[str | None, typer.Option(help="A chainage, in any notation.")] = None,
    point: Annotated[tuple[float, float] | None, typer.Option(metavar="LON LAT", help="A place, in degrees.")] = None,
    table: Annotated[Path | None, typer.Option(help="A table with chainage or coordinates.")] = None,
    out: Annotated[Path | None, typer.Option(help="Where the table goes: .csv or .xlsx.")] = None,
    route: RouteId = None,
    offset: Annotated[float, typer.Option(help="With --at: metres right of the axis; negative for left.")] = 0.0,
    crs: Annotated[str | None, typer.Option(help="With --table: the CRS of its x and y.")] = None,
) -> None:
    """Turn chainage into coordinates, or coordinates into chainage."""
    if sum(value is not None for value in (at, point, table)) != 1 or (table is None) != (out is None):
        raise InputError(
            "locate needs one thing to locate", "Give --at C, or --point LON LAT, or --table FILE --out FILE"
        )
    if not math.isfinite(offset):
        raise InputError(f"the offset is {offset}", "Give it in metres")
    from geo_integrity.findings import Findings
    from geo_integrity.project.source import RouteTable
    from geo_integrity.results.query import locate_chainage, locate_point
    from geo_integrity.results.store import open_results
    from geo_integrity.workflows.locating import doubts_about, locate_table, write_located

    results = open_results(folder)
    if table is not None and out is not None:
        if out.resolve() == table.resolve():
            raise InputError("is the table itself", "Give --out another name", file=out)
        findings = Findings()
        located = locate_table(results, RouteTable(file=table, route=route, crs=crs), findings)
        write_located(located, out, results)
        warn(findings.warnings, "in the column `problem`")
        print(f"Wrote {out}: {located.problem.isna().sum()} of {len(located)} rows placed.")
    else:
        place = locate_point(results, *point, route) if point else locate_chainage(results, at or "", route, offset)
        facts = (place[key] for key in ("lon", "lat", "distance_m", "offset_m"))
        warn(list(filter(None, doubts_about(results, results.routes[place["route_id"]], *facts))) if point else [])
        print(json.dumps(place, ensure_ascii=False))

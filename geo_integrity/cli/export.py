"""`export`: layers in another format, CRS or range."""

from typing import Annotated

import typer

from geo_integrity.cli.events import note, one_stage, tell
from geo_integrity.cli.language import is_asked
from geo_integrity.cli.options import End, ProgressForm, ResultsFolder, RouteId, Start, Within
from geo_integrity.messages import Message, current_language


def command(
    context: typer.Context,
    folder: ResultsFolder,
    out: Annotated[str, typer.Option(metavar="FILE")],
    layer: Annotated[list[str] | None, typer.Option(metavar="NAME")] = None,
    crs: Annotated[str | None, typer.Option("--crs", metavar="CRS")] = None,
    route: RouteId = None,
    start: Start = None,
    end: End = None,
    within: Within = None,
    hexagon_ha: Annotated[float, typer.Option(metavar="HA")] = 4.0,
    current: Annotated[bool, typer.Option("--current")] = False,
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.publish.export import export
    from geo_integrity.results.store import open_results

    with one_stage(Message("console.stage.exporting")):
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
            current=current,
            language=current_language() if is_asked(context.find_root().params["language"]) else None,
        )
    for text in done.notes:
        note(text)
    counts = [Message("console.export.count", layer=name, rows=rows) for name, rows in done.rows.items() if rows]
    tell(Message("console.export.rows", counts=counts) if counts else Message("console.export.no_rows"))
    print("\n".join(map(str, done.paths)) or out)

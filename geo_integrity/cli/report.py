"""`report`: the printable report, its workbook and the alignment sheets."""

from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.console import progress_bars


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[Path | None, typer.Option(help="Another folder, or one .html, .xlsx or .pdf file.")] = None,
    language: Annotated[str | None, typer.Option(metavar="en|ru", help="By default the project's.")] = None,
    sheets: Annotated[bool, typer.Option(help="The alignment sheets take most of the time on a long line.")] = True,
    route: Annotated[str | None, typer.Option(help="Only the alignment sheets of this route.")] = None,
    start: Annotated[str | None, typer.Option("--from", help="Only the sheets from this chainage.")] = None,
    end: Annotated[str | None, typer.Option("--to", help="Only the sheets up to this chainage.")] = None,
) -> None:
    """Write the report as HTML, its tables as xlsx, and alignment sheets as PDF."""
    from geo_integrity.workflows.report import report

    with progress_bars() as progress:
        paths = report(
            folder, out=out, language=language, sheets=sheets, route=route, start=start, end=end, progress=progress
        )
    for path in paths:
        print(path)

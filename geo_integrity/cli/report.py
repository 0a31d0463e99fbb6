"""`report`: the printable report, its workbook and the alignment sheets."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[Path | None, typer.Option(help="Another folder, or one .html, .xlsx or .pdf file.")] = None,
    language: Annotated[str | None, typer.Option(metavar="en|ru", help="By default the project's.")] = None,
) -> None:
    """Write the report as HTML, its tables as xlsx, and alignment sheets as PDF."""
    from geo_integrity.workflows.report import report

    for path in report(folder, out=out, language=language):
        print(path)

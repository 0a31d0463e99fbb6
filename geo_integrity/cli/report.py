"""`report`: the printable report, its workbook and the alignment sheets."""

from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.events import progress_shown
from geo_integrity.cli.options import End, Language, ProgressForm, ResultsFolder, RouteId, Start
from geo_integrity.messages import current_language


def command(
    folder: ResultsFolder,
    out: Path | None = None,
    language: Language = None,
    sheets: bool = True,
    route: RouteId = None,
    start: Start = None,
    end: End = None,
    register: Annotated[bool, typer.Option("--register")] = False,
    progress_form: ProgressForm = "text",
    group: Annotated[str | None, typer.Option(metavar="NAME")] = None,
    whole: Annotated[bool, typer.Option("--whole")] = False,
) -> None:
    from geo_integrity.workflows.report import report

    chosen = language or current_language()
    with progress_shown() as progress:
        paths = report(
            folder,
            out=out,
            language=chosen,
            sheets=sheets,
            route=route,
            start=start,
            end=end,
            progress=progress,
            register=register,
            group=group,
            whole=whole,
        )
    for path in paths:
        print(path)

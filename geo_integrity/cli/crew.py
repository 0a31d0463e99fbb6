"""`crew`: one year's digs as sheets, waypoints and a QField project."""

from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.events import progress_shown, tell
from geo_integrity.cli.options import Language, ProgressForm, ResultsFolder
from geo_integrity.messages import Message, current_language


def command(
    folder: ResultsFolder,
    out: Annotated[Path, typer.Option(metavar="DIR")],
    year: Annotated[int | None, typer.Option(metavar="YEAR")] = None,
    language: Language = None,
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.workflows.crew import crew

    with progress_shown() as progress:
        paths = crew(folder, out, year=year, language=language or current_language(), progress=progress)
    for path in paths:
        print(path)
    tell(Message("crew.done"))

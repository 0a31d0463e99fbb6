"""`assess`: the main job."""

from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.console import print_summary
from geo_integrity.cli.events import progress_shown
from geo_integrity.cli.options import ProgressForm, ProjectFile


def command(
    project: ProjectFile,
    out: Path = Path("results"),
    workers: Annotated[int | None, typer.Option(min=1)] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS")] = None,
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.project.load import load_project
    from geo_integrity.workflows.second_process import open_second_process

    loaded = load_project(project)
    with open_second_process(loaded, out, workers) as assistant, progress_shown() as progress:
        from geo_integrity.workflows.assess import assess

        results = assess(
            loaded, out, workers=workers, scheduler=scheduler, progress=progress, assistant=assistant, processes=True
        )
    print_summary(results)

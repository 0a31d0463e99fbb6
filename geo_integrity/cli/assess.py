from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.console import print_summary, progress_bars
from geo_integrity.cli.options import ProjectFile


def command(
    project: ProjectFile,
    out: Annotated[Path, typer.Option(help="The results folder.")] = Path("results"),
    workers: Annotated[int | None, typer.Option(min=1, help="Threads; by default one a core, up to 8.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler whose workers share the storage.")] = None,
) -> None:
    """Assess a project: corridor, risk, map, GeoPackage and QGIS project."""
    with progress_bars() as progress:
        from geo_integrity.workflows.assess import assess

        results = assess(project, out, workers=workers, scheduler=scheduler, progress=progress)
    print_summary(results)

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.console import print_summary, progress_bars


def command(out: Annotated[Path, typer.Option(help="The results folder.")] = Path("demo-results")) -> None:
    """Assess the bundled sample, an invented 60 km line, plan its repairs and write its report."""
    with progress_bars() as progress:
        from geo_integrity.workflows.assess import assess
        from geo_integrity.workflows.plan import plan
        from geo_integrity.workflows.report import report

        sample = Path(str(files("geo_integrity.sample_data") / "project.toml"))
        assess(sample, out, progress=progress)
        progress("Planning and reporting", 0, 2)
        results = plan(out).results
        progress("Planning and reporting", 1, 2)
        report(out)
    print_summary(results)
    print(f"The report is {out / 'report.html'}. The line and all its data are invented; its project file is {sample}.")

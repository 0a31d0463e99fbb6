import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from geo_integrity.cli.console import chainages, figure, print_table, warn, warn_if_lower_bounds
from geo_integrity.cli.options import ResultsFolder


def command(
    folder: ResultsFolder,
    scenario: Annotated[Path, typer.Argument(help="A TOML file of measures.")],
    out: Annotated[
        Path | None, typer.Option(help="Write the changed intervals: .gpkg, .geojson, .xlsx or .csv.")
    ] = None,
    form: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
) -> None:
    """Try measures on stored results, which stay as they are."""
    from geo_integrity.publish.frames import write_frames
    from geo_integrity.workflows.whatif import what_if

    tried = what_if(folder, scenario)
    answer = tried.as_dict()
    warn(tried.warnings)
    warn_if_lower_bounds(tried.results)
    if out is not None:
        write_frames(out, {"risk": tried.layer()}, [tried.results])
    if form == "json":
        print(json.dumps(answer, ensure_ascii=False))
        return
    totals = [(name, before, tried.after[name], answer["change"][name]) for name, before in tried.before.items()]
    print_table([tried.name or "Whole project", "before", "after", "change"], totals)
    print(f"\n{figure(answer['changed_km'])} km change, and {figure(answer['reclassed_km'])} km change class.\n")
    if reclassed := _reclassed(answer["intervals"]):
        print_table(["chainage", "route", "class before", "class after"], reclassed)
        print()
    names = [
        "section_id",
        "risk_per_year_before",
        "risk_per_year",
        "deaths_per_year_before",
        "deaths_per_year",
        "risk_class",
    ]
    print_table(["chainage", *names], [(chainages(row), *(row[name] for name in names)) for row in answer["sections"]])


def _reclassed(intervals: list[dict[str, Any]]) -> list[tuple[str, ...]]:
    """Runs of neighbouring intervals that go from one class to another."""
    runs: list[dict[str, Any]] = []
    keys = ("route_id", "risk_class_before", "risk_class")
    for row in (row for row in intervals if row["risk_class"] != row["risk_class_before"]):
        if runs and runs[-1]["to_m"] == row["from_m"] and all(runs[-1][key] == row[key] for key in keys):
            runs[-1]["to_m"] = row["to_m"]
        else:
            runs.append(dict(row))
    return [(chainages(run), *(run[key] for key in keys)) for run in runs]

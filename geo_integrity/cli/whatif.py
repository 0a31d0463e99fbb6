"""`whatif`: measures tried on stored results."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from geo_integrity.cli.console import currency_of, figure, print_rows, print_table, warn_if_lower_bounds
from geo_integrity.cli.events import one_stage, warn
from geo_integrity.cli.options import ProgressForm, ResultsFolder
from geo_integrity.messages import Message, say

_CLASSES = ("route_id", "risk_class_before", "risk_class")
_OF_SECTIONS = (
    "section_id",
    "risk_per_year_before",
    "risk_per_year",
    "deaths_per_year_before",
    "deaths_per_year",
    "risk_class",
)


def command(
    folder: ResultsFolder,
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO")],
    out: Path | None = None,
    form: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    progress_form: ProgressForm = "text",
    project: Path | None = None,
) -> None:
    import pandas as pd

    from geo_integrity.publish.frames import write_frames
    from geo_integrity.results.declarations import declared_layer
    from geo_integrity.workflows.whatif import what_if

    with one_stage(Message("console.stage.trying")):
        tried = what_if(folder, scenario, project=project)
    answer, results = tried.as_dict(), tried.results
    warn(tried.warnings)
    warn_if_lower_bounds(results)
    if out is not None:
        write_frames(out, {"risk": tried.layer()}, [results])
    if form == "json":
        print(json.dumps(answer, ensure_ascii=False))
        return
    print_table(
        [tried.name or say("console.whatif.whole"), *(say(f"console.{key}") for key in ("before", "after", "change"))],
        [
            (say(f"results.total.{key}", currency=currency_of(results)), value, tried.after[key], answer["change"][key])
            for key, value in tried.before.items()
        ],
    )
    lengths = {key: figure(answer[key]) for key in ("changed_km", "reclassed_km")}
    print(f"\n{say('console.whatif.changed', **lengths)}\n")
    if reclassed := reclassed_runs(answer["intervals"]):
        print_rows(results, declared_layer("risk"), pd.DataFrame(reclassed), _CLASSES)
        print()
    if answer["sections"]:
        print_rows(results, declared_layer("sections"), pd.DataFrame(answer["sections"]), _OF_SECTIONS)


def reclassed_runs(intervals: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Runs of neighbouring intervals that go from one class to another."""
    runs: list[dict[str, Any]] = []
    for row in (row for row in intervals if row["risk_class"] != row["risk_class_before"]):
        if runs and runs[-1]["to_m"] == row["from_m"] and all(runs[-1][key] == row[key] for key in _CLASSES):
            runs[-1]["to_m"] = row["to_m"]
        else:
            runs.append(dict(row))
    return runs

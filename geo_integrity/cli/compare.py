"""`compare`: what changed between two assessments."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geo_integrity.cli.console import currency_of, print_rows, print_table, warn_if_lower_bounds
from geo_integrity.cli.events import progress_shown
from geo_integrity.cli.options import ProgressForm
from geo_integrity.messages import current_language, say

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 40
_TOTALS = ("people", "value", "risk_per_year", "deaths_per_year")
_FIELDS = {
    "changed_stretches": ["route_id", "class_before", "class_after", "why"],
    "changed_objects": ["route_id", "offset_m", "change", "type", "name", "zone", "people_before", "people_after"],
    "changed_defects": ["defect_id", "change", "state_before", "state_after", "depth_before", "depth_after"],
}


def command(
    before: Annotated[Path, typer.Argument(metavar="BEFORE")],
    after: Annotated[Path, typer.Argument(metavar="AFTER")],
    out: Path | None = None,
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.publish.frames import write_frames
    from geo_integrity.results.declarations import declared_layers
    from geo_integrity.workflows.compare import compare

    with progress_shown() as progress:
        changes = compare(before, after, current_language(), progress)
    pair, currency = (changes.before, changes.after), currency_of(changes.after)
    warn_if_lower_bounds(*pair)
    print_table(
        ["", say("console.before"), say("console.after")],
        [(say(f"results.total.{key}", currency=currency), *(item.summary[key] for item in pair)) for key in _TOTALS],
    )
    print("\n" + say("console.compare.risk_change"))
    print_parts({"": changes.parts}, currency)
    listed = {name: changes.layers[name] for name in _FIELDS}
    for name, frame in listed.items():
        print("\n" + say(f"console.compare.{name}", number=len(frame)))
        if len(frame):
            print_rows(changes.after, declared_layers("comparison")[name], frame.head(_SHOWN), _FIELDS[name])
    if out is not None:
        targets = [out] if out.suffix else [out / "changes.gpkg", out / "changes.xlsx"]
        for path in (path for target in targets for path in write_frames(target, changes.layers, pair)):
            print(say("console.wrote", path=path))
    elif max(map(len, listed.values())) > _SHOWN:
        print("\n" + say("console.compare.only_first", number=_SHOWN))


def print_parts(changes: Mapping[str, "pd.DataFrame"], currency: str) -> None:
    """The layer `risk_change` of one or more comparisons, under their names."""
    from geo_integrity.results.declarations import declared_layers

    field = declared_layers("comparison")["risk_change"].field("part")
    totals = [(name, key) for name in changes for key in _TOTALS[2:][: 2 if len(changes) == 1 else 1]]
    sums = [changes[name].groupby("part")[key].sum() for name, key in totals]
    headers = [" ".join(filter(None, (name, say(f"results.total.{key}", currency=currency)))) for name, key in totals]
    rows = [(field.worded(part, current_language()), *(own[part] for own in sums)) for part in field.values]
    print_table(["", *headers], rows)

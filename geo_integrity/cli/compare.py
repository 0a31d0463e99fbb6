from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.console import chainages, print_table, warn_if_lower_bounds

_SHOWN = 40


def command(
    before: Annotated[Path, typer.Argument(help="The earlier results folder.")],
    after: Annotated[Path, typer.Argument(help="The later one.")],
    out: Annotated[Path | None, typer.Option(help="A .gpkg, .geojson, .xlsx or .csv file, or a folder.")] = None,
) -> None:
    """Show what changed between two assessments, and why."""
    from geo_integrity.linear.calibration import format_chainage
    from geo_integrity.publish.frames import write_frames
    from geo_integrity.workflows.compare import compare

    changes = compare(before, after)
    pair = changes.before, changes.after
    warn_if_lower_bounds(*pair)
    totals = ("people", "value", "risk_per_year", "deaths_per_year")
    print_table(["", "before", "after"], [(name, *(results.summary[name] for results in pair)) for name in totals])
    print(f"\nStretches that changed class: {len(changes.stretches)}")
    if rows := changes.stretches.head(_SHOWN).to_dict("records"):
        names = ["route_id", "class_before", "class_after", "why"]
        print_table(["chainage", *names], [(chainages(row), *(row[name] for name in names)) for row in rows])
    print(f"\nObjects added, removed or altered: {len(changes.objects)}")
    if rows := changes.objects.head(_SHOWN).to_dict("records"):
        names = ["route_id", "offset_m", "change", "type", "name", "zone", "people_before", "people_after"]
        print_table(
            ["chainage", *names], [(format_chainage(row["chainage_m"]), *(row[name] for name in names)) for row in rows]
        )
    if out is not None:
        targets = [out] if out.suffix else [out / "changes.gpkg", out / "changes.xlsx"]
        for path in (path for target in targets for path in write_frames(target, changes.layers, pair)):
            print(f"Wrote {path}.")
    elif max(map(len, changes.layers.values())) > _SHOWN:
        print(f"\nOnly the first {_SHOWN} of each are listed; --out FILE writes them all.")

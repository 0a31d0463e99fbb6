from pathlib import Path
from typing import Annotated, Literal

import typer


def command(
    route_file: Annotated[Path, typer.Argument(help="The route: any GDAL vector format, or a table of coordinates.")],
    objects: Annotated[list[Path] | None, typer.Option(help="A file of surroundings; repeat for more.")] = None,
    out: Annotated[Path, typer.Option(help="The project file to write.")] = Path("project.toml"),
    diameter_mm: Annotated[float | None, typer.Option(help="The outer diameter.")] = None,
    wall_mm: Annotated[float | None, typer.Option(help="The wall.")] = None,
    pressure_mpa: Annotated[float | None, typer.Option(help="The working pressure.")] = None,
    language: Annotated[Literal["en", "ru"], typer.Option(help="Of labels, reports and blank workbooks.")] = "en",
    workbooks: Annotated[bool, typer.Option("--workbooks", help="Also write a blank workbook for each table.")] = False,
    weights: Annotated[bool, typer.Option("--weights", help="Also write the failure rate's weights, to edit.")] = False,
) -> None:
    """Write a commented project file."""
    from geo_integrity.workflows.starter import write_starter

    out = out / "project.toml" if out.is_dir() else out
    pipe = {"diameter_mm": diameter_mm, "wall_mm": wall_mm, "pressure_mpa": pressure_mpa}
    if (workbooks or weights) and out.exists():
        print(f"{out} exists already, and is left as it is.")
    else:
        missing = write_starter(out, route_file, objects or [], language, **pipe)
        print(f"Wrote {out}." + (f" Fill in: {', '.join(missing)}." if missing else ""))
    if workbooks:
        from geo_integrity.workflows.blanks import workbook_paths, write_blank_workbooks

        written = write_blank_workbooks(out.parent, language)
        for path in workbook_paths(out.parent).values():
            print(f"Wrote {path}." if path in written else f"{path} exists already, and is left as it is.")
    if weights:
        from geo_integrity.workflows.blanks import write_weights

        path = out.parent / "weights.toml"
        print(f"Wrote {path}." if write_weights(path) else f"{path} exists already, and is left as it is.")
        print(f'To use it, put weights = "{path.name}" at the top of {out}, above the first [section].')
    print(f'Then run: geo-integrity assess "{out}" --out results')

"""The documents of an inspection: the act, the dig sheets and the plots."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from geo_integrity.freeing import return_freed_memory
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project


def inspection_documents(
    layers: Mapping[str, pd.DataFrame], routes: Mapping[str, Route], project: Project
) -> dict[str, Callable[[Path], None]]:
    """The file name and the writer of each document that has something to show. With no defects there is none."""
    if "defects" not in layers:
        return {}
    from geo_integrity.publish.inspection import act, columns, dig_sheets, plots

    return_freed_memory()
    defects, runs = columns.with_places(layers["defects"], routes), layers.get("inspection_runs", pd.DataFrame())
    placed = {**layers, "defects": defects}
    documents: dict[str, Callable[[Path], None]] = {}
    if len(runs):
        documents["inspection_act.xlsx"] = lambda path: act.write_act(path, placed, routes, project)
    if defects["to_repair"].notna().any():
        documents[dig_sheets.DIG_SHEETS] = lambda path: dig_sheets.write_dig_sheets(path, placed, routes, project)
    return documents | plots.plots(placed, project)

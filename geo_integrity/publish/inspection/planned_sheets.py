"""The results folder's dig sheets once there is a plan: in the order of its sites, with their years."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from geo_integrity.messages import say
from geo_integrity.publish.inspection.columns import column, label, with_places, worst_first
from geo_integrity.publish.inspection.dig_sheets import DIG_SHEETS, defect_list, dig_list, write_sheets
from geo_integrity.publish.inspection.digs import digs_of
from geo_integrity.results.planned_digs import DIG_ACTIONS, current_defects, planned_digs
from geo_integrity.results.store import Results

_OF_A_SITE = ("rank", "year", "action", "method")


def planned_sheets(results: Results, layers: Mapping[str, pd.DataFrame]) -> dict[str, Callable[[Path], None]]:
    """The file's name and its writer, if there is anything to dig or to repair. `layers` are the plan's."""
    sites = layers["work_sites"]
    is_wanted = sites["action"].isin(DIG_ACTIONS).any() or results.summary.get("inspection", {}).get("to_repair")
    return {DIG_SHEETS: partial(_write, results, sites, layers["plan_defects"])} if is_wanted else {}


def _write(results: Results, sites: pd.DataFrame, removed: pd.DataFrame, path: Path) -> None:
    language, current, lists = results.language, current_defects(results), {}
    funded = sites[sites["action"].isin(DIG_ACTIONS)].dropna(subset="year")
    first = funded.nsmallest(round(results.settings.number("inspection.dig_sheets")), "rank")
    runs = results.layer("inspection_runs", geometry=False)
    digs = digs_of(planned_digs(results, first, removed, current), runs, results.routes, language)
    rows = current.merge(removed[["defect_id", "site_id", "method"]].drop_duplicates("defect_id"), "left")
    rows = rows.merge(sites[["site_id", "rank", "year", "action"]].dropna(subset="site_id"), "left")
    rows = worst_first(rows[rows["rank"].notna() | rows["to_repair"].notna()]).sort_values("rank", kind="stable")
    if len(rows):
        plan = {label("work_sites", name, language): column(rows, "work_sites", name, language) for name in _OF_A_SITE}
        listed = defect_list(with_places(rows, results.routes), language)
        lists[say("documents.repair_list", language)] = pd.concat([pd.DataFrame(plan), listed], axis=1)
    if digs:
        lists[say("crew.first_digs", language)] = dig_list(digs, language)
    write_sheets(path, lists, digs, results.project.name, language)

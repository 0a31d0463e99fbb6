"""The ids of defects, and the rows of other tables that name one."""

from dataclasses import replace
from typing import Any

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inspection.history import ToolRun, by_route
from geo_integrity.messages import Message
from geo_integrity.readers.listings.typed import plain_numbers


def with_defect_ids(runs: list[ToolRun]) -> list[ToolRun]:
    """Each defect is named for its route, run and odometer, and each joint for its upstream weld."""
    taken, named = dict[str, pd.Series](), []
    for run in runs:
        defects, prefix = run.defects, f"{run.route_id}_{run.label}_"
        readings = defects["odometer_m"].map("{:.3f}".format).astype("str")
        taken[prefix] = both = pd.concat([taken.get(prefix), readings])  # one run may come in several files
        repeat = both.groupby(pd.factorize(both)[0]).cumcount().iloc[len(both) - len(readings) :]
        ids = prefix + readings + ("_" + (repeat[repeat > 0] + 1).astype("str")).reindex(repeat.index, fill_value="")
        joint, starts = pd.factorize(defects["joint_start_m"])
        joint_ids = pd.array([f"{prefix}{start:.2f}" for start in starts], dtype="str").take(joint)
        named.append(replace(run, defects=defects.assign(defect_id=ids, joint_id=joint_ids)))
    return named


def with_named_defects(table: pd.DataFrame, runs: list[ToolRun], findings: Findings) -> pd.DataFrame:
    """Rows that name a defect, by our id or the vendor's number, take its place. One that names none is left out."""
    table, numbers = table.copy(), plain_numbers(table["defect_id"])
    by_id = _called(runs, "defect_id", table["defect_id"])
    by_number, of_route = _called(runs, "number", pd.concat([table["defect_id"], numbers])), by_route(runs)
    for row in table[table["defect_id"].notna()].itertuples():
        on_route = runs if pd.isna(row.route_id) else of_route.get(row.route_id, [])
        before = [run for run in on_route if not run.year > row.year] or on_route
        named = [defect for run, defect in by_id.get(row.defect_id, ()) if run in on_route or pd.isna(row.distance_m)]
        named += [
            defect
            for number in {row.defect_id, numbers[row.Index]}
            for run, defect in by_number.get(number, ())
            if run in before and not any(other.follows(run) for other in before)
        ]
        if len(named) == 1:
            table.loc[row.Index, "defect_id"] = named[0].defect_id
            if pd.isna(row.distance_m):
                table.loc[row.Index, ["route_id", "distance_m"]] = [named[0].route_id, named[0].distance_m]
            continue
        table.loc[row.Index, "defect_id"] = None
        retired = [run.retired[run.retired["defect_id"] == row.defect_id] for run in on_route if len(run.retired)]
        if reasons := [reason for rows in retired for reason in rows["reason"]]:
            cause = Message("inspection.names_retired", name=row.defect_id, reason=reasons[0])
            findings.warn("retired", cause, file=row.file, row=row.row)
            table.loc[row.Index, "distance_m"] = None
            continue
        fault = Message("inspection.several_called" if named else "inspection.none_called", name=row.defect_id)
        cause = Message(
            "inspection.row_left_out" if pd.isna(row.distance_m) else "inspection.row_by_place", fault=fault
        )
        findings.warn("unknown_defect", cause, Message("inspection.use_defect_id"), file=row.file, row=row.row)
    return table[table["distance_m"].notna()]


def _called(runs: list[ToolRun], column: str, names: pd.Series) -> dict[str, list[tuple[ToolRun, Any]]]:
    """By name, the defects that have one of these names in that column, each with its run."""
    found: dict[str, list[tuple[ToolRun, Any]]] = {}
    wanted = names.dropna().unique()
    for run in runs if len(wanted) else ():
        rows = run.defects.loc[run.defects[column].isin(wanted), ["defect_id", "number", "route_id", "distance_m"]]
        for defect in rows.itertuples():
            found.setdefault(getattr(defect, column), []).append((run, defect))
    return found

"""The ids of defects, and the rows of other tables that name one."""

from dataclasses import replace

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inspection.history import ToolRun
from geo_integrity.messages import Message
from geo_integrity.readers.listings.typed import plain_numbers


def with_defect_ids(runs: list[ToolRun]) -> list[ToolRun]:
    """Each defect is named for its route, run and odometer, and each joint for its upstream weld."""
    taken, named = pd.Series(dtype="str"), []
    for run in runs:
        defects, prefix = run.defects, f"{run.route_id}_{run.label}_"
        names = pd.concat([taken, prefix + defects["odometer_m"].map("{:.3f}".format).astype("str")])
        repeat, taken = names.groupby(pd.factorize(names)[0]).cumcount().iloc[len(taken) :], names
        ids = names.iloc[len(names) - len(defects) :] + ("_" + (repeat + 1).astype("str")).where(repeat > 0, "")
        joint, starts = pd.factorize(defects["joint_start_m"])
        joint_ids = pd.array([f"{prefix}{start:.2f}" for start in starts], dtype="str").take(joint)
        named.append(replace(run, defects=defects.assign(defect_id=ids, joint_id=joint_ids)))
    return named


def with_named_defects(table: pd.DataFrame, runs: list[ToolRun], findings: Findings) -> pd.DataFrame:
    """Rows that name a defect, by our id or the vendor's number, take its place. One that names none is left out."""
    table, numbers = table.copy(), plain_numbers(table["defect_id"])
    for row in table[table["defect_id"].notna()].itertuples():
        on_route = [run for run in runs if pd.isna(row.route_id) or run.route_id == row.route_id]
        before = [run for run in on_route if not run.year > row.year] or on_route
        found = [run.defects[run.defects["defect_id"] == row.defect_id] for run in on_route]
        found += [
            run.defects[run.defects["number"].isin([row.defect_id, numbers[row.Index]])]
            for run in before
            if not any(other.follows(run) for other in before)
        ]
        named = [defect for defects in found for defect in defects.itertuples()]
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

"""What each row of the digs is about: a listed defect, or a find. Rows about one defect share their `subject`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inspection.clusters import clock_gap
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.naming import with_named_defects
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message

MEASURES = ["depth_mm", "depth_ratio", "length_mm", "width_mm"]
_SAME_M, _SAME_H = 0.02, 0.25


def named_digs(
    digs: pd.DataFrame, runs: list[ToolRun], routes: Mapping[str, Route], findings: Findings
) -> pd.DataFrame:
    """A row that names no listed defect is called by its route and chainage. It keeps that id if it is a find."""
    sheeted = set(digs["route_id"][digs["beside"].notna()])
    for run in (run for run in runs if run.route_id in sheeted):  # a sheet's rows move with the defect that it is for
        beside_m = digs["beside"].map(run.defects.set_index("defect_id")["distance_m"]) + digs["along_m"]
        beside_m = beside_m.astype(float).clip(0, routes[run.route_id].length_m).where(digs["route_id"] == run.route_id)
        digs = digs.assign(distance_m=beside_m.fillna(digs["distance_m"]))
    digs = digs.assign(subject=_by_place(digs[digs["defect_id"].isna()], routes))
    digs = with_named_finds(digs, digs, runs, findings)
    unnamed = digs["defect_id"].isna()
    digs["subject"] = digs["defect_id"].fillna(_by_place(digs[unnamed], routes))
    is_dug = digs["status"] != "planned"
    digs = digs[is_dug | ~digs["subject"].isin(digs["subject"][is_dug])]
    _report_repeats(digs.dropna(subset=MEASURES, how="all"), findings)
    return digs


def with_named_finds(
    table: pd.DataFrame, digs: pd.DataFrame | None, runs: list[ToolRun], findings: Findings
) -> pd.DataFrame:
    """As `with_named_defects`, for rows that may also name what a dig found."""
    if digs is None:
        return with_named_defects(table, runs, findings)
    finds = digs[digs["defect_id"].isna()].drop_duplicates("subject").set_index("subject")
    is_find = table["defect_id"].isin(finds.index.dropna())
    own = table[is_find].assign(
        **{name: table["defect_id"][is_find].map(finds[name]) for name in ("route_id", "distance_m")}
    )
    named = with_named_defects(table[~is_find], runs, findings)
    return pd.concat([named, own]).sort_index() if len(own) else named


def _by_place(digs: pd.DataFrame, routes: Mapping[str, Route]) -> pd.Series:
    """Rows at one place and clock are about one defect, unless one page gives them two depths on one day."""
    ids, taken = pd.Series(None, digs.index, dtype="str"), dict[str, int]()
    for route_id, rows in digs.groupby("route_id"):
        at, clock = rows["distance_m"].to_numpy(), rows["clock_h"].to_numpy()
        page, depth = (
            rows.groupby(keys, dropna=False).ngroup().to_numpy() for keys in (["file", "date"], MEASURES[:2])
        )
        for number, chainage in enumerate(routes[route_id].chainage_at(at)):
            same = (np.abs(at - at[number]) <= _SAME_M) & ~(np.abs(clock_gap(clock, clock[number])) > _SAME_H)
            first = int((same & ((page != page[number]) | (depth == depth[number]))).argmax())
            name = f"{route_id}_dig_{chainage:.2f}"
            if first == number:
                taken[name] = taken.get(name, 0) + 1
                name += f"_{taken[name]}" * (taken[name] > 1)
            ids[rows.index[number]] = name if first == number else ids[rows.index[first]]
    return ids


def _report_repeats(measured: pd.DataFrame, findings: Findings) -> None:
    """Digs on different days are no repeat."""
    repeats = []
    for subject, rows in measured[measured["subject"].duplicated(keep=False)].groupby("subject"):
        first, second = rows.iloc[0], rows.iloc[-1]
        if rows["date"].nunique() == len(rows):
            continue
        if (rows[MEASURES].nunique() > 1).any():
            cause = Message("crew.filled_twice", defect=subject, other=first["file"], other_row=first["row"])
            findings.warn("dig_twice", cause, file=second["file"], row=second["row"])
        else:
            repeats.append({"file": second["file"], "row": second["row"], "other": first["file"]})
    for (file, other), rows in pd.DataFrame(repeats).groupby(["file", "other"]) if repeats else ():
        cause = Message("crew.copied", rows=len(rows), other=other)
        findings.warn("dig_twice", cause, file=file, row=rows["row"].min())

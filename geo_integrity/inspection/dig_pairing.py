"""Which run each dig checks, and which of its defects the dig measured."""

from typing import Any

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inspection import tool_check
from geo_integrity.inspection.finds import in_listed_pipe, report_finds
from geo_integrity.inspection.history import ToolRun
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings

SHAPES = ("dent", "geometry")
"""Their depth is the pipe's deflection, and no loss of wall."""
_OF_THE_TOOL = ["defect_id", "depth_ratio", "wall_mm", "kind", "distance_m", "standing"]
_OVER_THE_WALL = 1.1


def paired_digs(digs: pd.DataFrame, runs: list[ToolRun], settings: Settings, findings: Findings) -> pd.DataFrame:
    """The digs with `run_number`, a position in `runs` or -1, and with the `defect_id` of what each measured.

    `detected` is null for a row that says nothing of the tool: no run passed it, or a form has no measure in it.
    """
    listed = (
        pd.concat(
            [
                pd.DataFrame(columns=[*_OF_THE_TOOL, "previous_defect_id", "run_number"]),
                *(
                    run.defects[[*_OF_THE_TOOL, "previous_defect_id"]].assign(run_number=at)
                    for at, run in enumerate(runs)
                ),
            ]
        )
        .set_index("defect_id")
        .astype({"run_number": float})
    )
    is_named = digs["defect_id"].isin(listed.index)
    digs = digs.assign(is_named=is_named, defect_id=_as_seen_last(digs[is_named], listed, runs, findings))
    by_place = pd.Series([_run_before(dig, runs) for dig in digs.itertuples()], digs.index, int)
    by_sheet = digs["beside"].map(listed["run_number"])
    digs["run_number"] = (
        digs["defect_id"].map(listed["run_number"]).fillna(by_sheet.mask(digs["is_find"])).fillna(by_place).astype(int)
    )
    is_measure = digs[["depth_mm", "depth_ratio", "length_mm"]].notna().any(axis=1) | digs["kind"].notna()
    is_dug = (digs["status"] != "planned") & (is_measure | ~digs["is_form"])
    is_worked = is_dug | digs["repair_method"].notna()
    _pair_by_place(digs, is_worked & ~digs.groupby("subject")["is_find"].transform("any"), runs, settings)
    # Runs disagree on where a joint lies, so a find measured from a weld takes the joints of the sheet's own run.
    digs["pipe_run"] = by_sheet.fillna(digs["run_number"]).astype(int)

    tool = listed.reindex(digs["defect_id"]).set_axis(digs.index).astype({"kind": "str"})
    is_listed = digs["defect_id"].notna()
    pipe = in_listed_pipe(digs[~is_listed], runs, settings)
    wall_mm = tool["wall_mm"].astype(float).fillna(pipe["wall_mm"])
    depth = digs["depth_ratio"].fillna(digs["depth_mm"] / wall_mm.fillna(digs["wall_mm"]))
    depth = depth.mask(digs["kind"].fillna(tool["kind"]).isin(SHAPES))
    for dig in digs[depth > _OVER_THE_WALL].itertuples():
        cause = Message("crew.over_the_wall", depth=dig.depth_mm, wall=dig.depth_mm / depth[dig.Index])
        findings.warn("dig_over_wall", cause, file=dig.file, row=dig.row)
    is_sound = (digs["depth_mm"] == 0) | (digs["depth_ratio"] == 0)
    is_new = (~is_listed & is_dug & is_measure & ~is_sound).groupby(digs["subject"]).transform("any")
    report_finds(digs[is_new], pipe, findings)
    return digs.assign(
        run=digs["run_number"].map(dict(enumerate(run.label for run in runs))).astype("str"),
        defect_id=digs["defect_id"].fillna(digs["subject"].where(is_new)),
        distance_m=tool["distance_m"].astype(float).where(is_named & digs["is_form"]).fillna(digs["distance_m"]),
        is_find=is_new,
        detected=is_listed.astype("boolean").where(is_dug & (digs["run_number"] >= 0)),
        depth_ratio=depth.clip(upper=1),
        tool_depth_ratio=tool["depth_ratio"].astype(float),
    )


def _as_seen_last(digs: pd.DataFrame, listed: pd.DataFrame, runs: list[ToolRun], findings: Findings) -> pd.Series:
    """A dig that names a defect which a later run took over measured it as the last run before the dig lists it."""
    links = listed["previous_defect_id"].dropna()
    links = links[~links.map(listed["standing"]).eq(True)]
    heirs, ids = dict(zip(links, links.index, strict=True)), digs["defect_id"].copy()
    for dig in digs.itertuples():
        while (heir := heirs.get(ids[dig.Index])) and not runs[int(listed.at[heir, "run_number"])].year > dig.year:
            ids[dig.Index] = heir
    for file, rows in digs[(ids != digs["defect_id"]) & (digs["status"] != "planned")].groupby("file"):
        named, now = rows["defect_id"].iloc[0], ids[rows.index[0]]
        old, new = (runs[int(listed.at[name, "run_number"])].label for name in (named, now))
        cause = Message("crew.earlier_run", old=old, new=new, named=named, now=now)
        findings.warn("dig_of_earlier_run", cause, file=file, row=rows["row"].iloc[0])
    return ids


def _run_before(dig: Any, runs: list[ToolRun]) -> int:
    """The last run before it, or else the first after."""
    passing = [at for at, run in enumerate(runs) if run.passed(dig.distance_m)]
    return ([at for at in passing if not runs[at].year > dig.year] or passing[:1] or [-1])[-1]


def _pair_by_place(digs: pd.DataFrame, may_pair: pd.Series, runs: list[ToolRun], settings: Settings) -> None:
    """One to one among the rows of a file and a day. Another day's dig may measure the same defect again."""
    reach = settings.number("inspection.dig_reach_m"), settings.number("inspection.match_clock_h")
    rows = digs[may_pair & (digs["run_number"] >= 0)].drop_duplicates("subject")
    for (number, *_), own in rows.groupby(["run_number", "file", "date"], dropna=False):
        if own["defect_id"].isna().any():
            defects = runs[number].defects
            paired = tool_check.paired_with(own, defects, *reach)
            ids = defects["defect_id"].reindex(paired).set_axis(own["subject"]).dropna()
            same = digs["subject"].isin(ids.index) & digs["defect_id"].isna()
            digs.loc[same, "defect_id"], digs.loc[same, "run_number"] = digs["subject"][same].map(ids), number

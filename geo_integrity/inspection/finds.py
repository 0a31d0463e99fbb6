"""Defects that only a dig found. What was measured by hand counts until it is repaired or a later run bears it out."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.findings import Findings
from geo_integrity.inspection import joints, next_run, tool_check
from geo_integrity.inspection.clusters import clock_gap
from geo_integrity.inspection.history import FINDS, ToolRun, rate_history
from geo_integrity.inspection.matching import family
from geo_integrity.inspection.odometer import Odometer
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.readers.listings.listing import complete

SizeDefects = Callable[[ToolRun], pd.DataFrame]
_STEEL = ["yield_mpa", "tensile_mpa", "design_factor"]
_IN_PIPE = ["odometer_m", "joint", "joint_id", "weld_distance_m", "wall_mm", "marker", "marker_distance_m", *_STEEL]
_NEAR_M, _NEAR_H = 1.0, 1.0


def largest(digs: pd.DataFrame) -> pd.DataFrame:
    """By `defect_id`: its deepest row, with the greatest length and width of any."""
    by_defect = digs.sort_values("depth_ratio", ascending=False, kind="stable").groupby("defect_id")
    sizes = by_defect[["depth_mm", "length_mm", "width_mm"]].max()
    is_crack = digs["kind"].eq("crack").groupby(digs["defect_id"]).any()
    rows = by_defect.head(1).set_index("defect_id", drop=False).rename_axis(None)
    return rows.assign(**sizes, kind=by_defect["kind"].first().mask(is_crack, "crack"))


def in_listed_pipe(digs: pd.DataFrame, runs: list[ToolRun], settings: Settings) -> pd.DataFrame:
    """What each dig's run says of the pipe at its place: the joint, the weld, the marker, the wall and the steel."""
    parts = [pd.DataFrame(columns=_IN_PIPE, dtype=float)]
    for number, own in digs[digs["pipe_run"] >= 0].groupby("pipe_run"):
        run, at_m = runs[number], floats(own["distance_m"])
        known = pd.concat([run.features, run.defects])[["distance_m", "odometer_m"]].sort_values("distance_m")
        nearest = known.iloc[[np.abs(floats(known["distance_m"]) - at).argmin() for at in at_m]]
        reading = floats(nearest["odometer_m"]) + run.odometer.sign * (at_m - floats(nearest["distance_m"]))
        places = pd.DataFrame({"odometer_m": reading, "kind": "find", "dig": own.index})
        length_m = settings.number("inspection.joint_length_m")
        rows = joints.with_joints(pd.concat([run.features, places], ignore_index=True), length_m)
        rows = rows[rows["kind"] == "find"].astype({"dig": int}).set_index("dig").loc[own.index]
        rows["joint_id"] = [f"{run.route_id}_{run.label}_{start:.2f}" for start in rows["joint_start_m"]]
        beside = run.defects.groupby("joint_id")[["wall_mm"]].min().reindex(rows["joint_id"]).set_axis(rows.index)
        given = run.defects[~run.defects["assumed_steel"] & run.defects["rated_depth_mm"].notna()]
        steel = given.groupby("joint_id")[_STEEL].min().reindex(rows["joint_id"]).set_axis(rows.index)
        rows = rows.assign(wall_mm=rows["wall_mm"].fillna(beside["wall_mm"]), **steel)
        parts.append(rows.assign(**joints.nearest_marker(reading, run.features))[_IN_PIPE])
    return pd.concat(parts[1:] or parts).reindex(digs.index)


def report_finds(finds: pd.DataFrame, pipe: pd.DataFrame, findings: Findings) -> None:
    """Those that overshoot the joint they were measured on, and those that may be one. `pipe` is `in_listed_pipe`."""
    given_m, found_m = finds["past_weld_m"], pipe["weld_distance_m"].reindex(finds.index).astype(float)
    is_off = ((given_m - found_m).abs() > _NEAR_M) | (given_m > joints.LONGEST_JOINT_M) | (given_m < -_NEAR_M)
    for find in finds[is_off].itertuples():
        cause = Message("crew.off_the_joint", distance=find.past_weld_m)
        findings.warn("find_astray", cause, file=find.file, row=find.row)
    rows = finds.drop_duplicates("subject").sort_values("distance_m", kind="stable")
    for _, own in rows.groupby(rows["kind"].fillna("corrosion")):
        at_m, clock = floats(own["distance_m"]), floats(own["clock_h"])
        for number, find in enumerate(own.itertuples()):
            is_near = (at_m[number] - at_m[:number] <= _NEAR_M) & ~(
                np.abs(clock_gap(clock[:number], clock[number])) > _NEAR_H
            )
            for other in own.iloc[:number][is_near].tail(1).itertuples():
                cause = Message("crew.finds_near", other=other.file, other_row=other.row)
                findings.warn("dig_twice", cause, file=find.file, row=find.row)


def found_defects(digs: pd.DataFrame, runs: list[ToolRun], size: SizeDefects, project: Project) -> list[ToolRun]:
    """The finds as one rated run that passed no pipe, or nothing. Each grows from the day of its dig."""
    if not digs["is_find"].any():
        return []
    rows, settings = largest(digs[digs["is_find"]]).sort_values("distance_m").reset_index(drop=True), project.settings
    pipe, joint_m = in_listed_pipe(rows, runs, settings), settings.number("inspection.joint_length_m")
    route_id, kind = rows["route_id"].iloc[0], rows["kind"].fillna("corrosion")
    year = rows["year"].fillna(rows["run_number"].map(dict(enumerate(run.year for run in runs)))).fillna(project.year)
    given = rows[["row", "event", "comment", "depth_ratio", "length_mm", "width_mm", "clock_h"]]
    defects = complete(given.assign(kind=kind, **pipe.drop(columns="odometer_m"))).assign(
        **rows[["defect_id", "route_id", "distance_m", "file"]],
        **pipe[["marker_distance_m"]],
        marker=pipe["marker"].astype("str"),
        odometer_m=rows["distance_m"],
        dent_mm=rows["depth_mm"].where(kind == "dent"),
        joint_id=pipe["joint_id"]
        .astype("str")
        .fillna((rows["distance_m"] // joint_m * joint_m).map(lambda start: f"{route_id}_dig_{start:.2f}")),
        run=rows["date"].dt.strftime("%Y-%m-%d").fillna(year.astype(int).astype("str")),
        run_year=year.astype(float),
        end_distance_m=rows["distance_m"] + rows["length_mm"].fillna(0) / 1000,
        listed_repair=False,
    )
    facts = {"file": rows["file"].iloc[0], "latest": False, "next_run_year": project.year + next_run.STANDARD_CAP_YEARS}
    odometer, tolerance = Odometer(np.zeros(1), np.zeros(1), 1), settings.number("inspection.depth_tolerance")
    run = ToolRun(route_id, FINDS, year.max(), odometer, np.nan, np.nan, tolerance, defects, defects.iloc[:0], facts)
    run.defects = size(run)
    rate_history([run], settings)
    run.defects = run.defects.assign(
        odometer_m=pipe["odometer_m"], depth_source="dig", depth_sd=settings.number("probability.dug_depth_sd")
    )
    return [run]


def keep_dug(runs: list[ToolRun], finds: list[ToolRun], settings: Settings) -> None:
    """A later run takes over a dug defect only where it reports one about as deep."""
    reach = settings.number("inspection.dig_reach_m"), settings.number("inspection.match_clock_h")
    for run in [*runs, *finds]:
        is_find, defects = run in finds, run.defects
        may_change = defects["status"].isin(["current"] if is_find else ["superseded", "missing"])
        dug = defects[may_change & (defects["depth_source"] == "dig")]
        is_seen, is_borne_out = np.zeros((2, len(dug)), dtype=bool)
        for later in runs if len(dug) else ():
            heirs = later.defects[later.defects["standing"]].reset_index(drop=True)
            paired = tool_check.paired_with(dug.assign(defect_id=None), heirs, *reach)
            linked = dug["first_defect_id"].map(dict(zip(heirs["first_defect_id"], heirs.index, strict=True)))
            heir = heirs.reindex(linked.fillna(pd.Series(paired, dug.index)).astype(int))
            is_after = heir["defect_id"].notna().to_numpy() & (later.year > floats(dug["run_year"]))
            is_as_deep = floats(heir["depth_ratio"]) >= floats(dug["depth_ratio"]) - later.tolerance
            is_seen |= is_after
            is_borne_out |= is_after & is_as_deep & (family(heir["kind"].fillna("other")) == family(dug["kind"]))
        kept = "current" if is_find else "not_seen_again"
        defects.loc[dug.index, "status"] = np.select([is_borne_out, is_seen], ["superseded", "shrank"], kept)
        defects.loc[dug.index, "standing"] = ~is_borne_out

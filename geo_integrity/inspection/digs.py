"""What digs say of the tool that passed before them, and of the defects that they opened."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.findings import Findings
from geo_integrity.inspection import tool_check
from geo_integrity.inspection.clusters import over_cluster
from geo_integrity.inspection.finds import SizeDefects, largest
from geo_integrity.inspection.history import ToolRun, rated, with_state
from geo_integrity.inspection.sizing import METAL_LOSS, RATED_KINDS
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings

_SURE_ERRORS = 2.0
"""A mean error of this many standard errors is no chance."""


def check_tool(run: ToolRun, digs: pd.DataFrame, settings: Settings, findings: Findings) -> None:
    """Add its detection and sizing to the run's facts. A defect that was measured twice counts once."""
    rows = digs.dropna(subset="detected").sort_values("depth_ratio", ascending=False, kind="stable")
    rows = rows[~rows["defect_id"].fillna(rows["subject"]).duplicated()].astype({"detected": bool})
    limits = settings.number("inspection.reporting_depth"), run.tolerance
    run.facts |= tool_check.tool_performance(rows, *limits, settings.number("inspection.required_detection"))
    if run.facts.get("detection_verdict") == "failed":
        cause = Message("inspection.poor_detection", run=run.label, share=run.facts["detection"])
        findings.warn("tool_detection", cause, file=run.facts["file"])


def rate_by_digs(
    run: ToolRun, listed: ToolRun, digs: pd.DataFrame, size: SizeDefects, settings: Settings, findings: Findings
) -> None:
    """Dug defects take the sizes measured, and grow from the day of the dig. With enough digs, the rest take the
    tool's observed error. `listed` is the run as it was read.
    """
    digs = digs[digs["detected"].fillna(False).astype(bool)]
    if digs.empty:
        return
    dug = largest(_believed(digs, run)).reindex(run.defects["defect_id"]).set_axis(run.defects.index)
    errors = _errors(largest(digs), run)
    sized = size(replace(listed, defects=_as_dug(listed.defects, run, dug, findings)))
    is_dug = dug["depth_ratio"].notna() | (dug["depth_mm"].notna() & (sized["kind"] == "dent"))
    later = (dug["year"].where(is_dug) - run.year).clip(lower=0).fillna(0)
    defects = run.defects.assign(**sized).assign(
        depth_source=np.where(is_dug, "dig", "tool"),
        run_year=run.year + later,
        years_between=run.defects["years_between"] + later,
    )
    run.defects = _with_sizing(rated(defects, run.tolerance, settings), is_dug, errors, run, settings, findings)


def report_depths(run: ToolRun, digs: pd.DataFrame, findings: Findings) -> None:
    """Where a dig and the tool disagree on a defect that no repair has ended."""
    unrepaired = run.defects["defect_id"][run.defects["status"] != "repaired"]
    digs = digs[digs["detected"].fillna(False).astype(bool) & digs["defect_id"].isin(unrepaired)]
    for code, rows in _disagreements(digs, run).items():
        for dig in digs[rows].drop_duplicates(["defect_id", "depth_ratio"]).itertuples():
            cause = Message(f"inspection.{code}", defect=dig.defect_id, dug=dig.depth_ratio, tool=dig.tool_depth_ratio)
            findings.warn(code, cause, file=dig.file, row=dig.row, route_id=dig.route_id, distance_m=dig.distance_m)


def _disagreements(digs: pd.DataFrame, run: ToolRun) -> dict[str, pd.Series]:
    rise = digs["depth_ratio"] - digs["tool_depth_ratio"]
    is_shallow = rise < -2 * run.tolerance - 1e-9
    return {
        "dig_deeper": rise > run.tolerance + 1e-9,
        "dig_shallower": is_shallow & ~digs["is_named"],
        "dig_far_shallower": is_shallow & digs["is_named"] & ~(digs["year"] < run.year),
    }


def _believed(digs: pd.DataFrame, run: ToolRun) -> pd.DataFrame:
    """The digs whose sizes replace the tool's.

    A dig before the run cannot lower a depth. Nor can one that is far shallower and was paired by place alone: it may
    have measured another pit.
    """
    is_lower = (digs["depth_ratio"] < digs["tool_depth_ratio"]) | digs["depth_ratio"].isna()
    return digs[~_disagreements(digs, run)["dig_shallower"] & ~((digs["year"] < run.year) & is_lower)]


def _as_dug(listed: pd.DataFrame, run: ToolRun, dug: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The listing with what the digs measured. A dig changes the kind only to one that is rated more severely."""
    was, found = listed["kind"], dug["kind"]
    is_plain = ~was.isin([*RATED_KINDS, "dent", "transverse_crack"])
    kind = was.mask((found.eq("crack") & (was != "dent")) | (found.isin(RATED_KINDS) & is_plain), found)
    for dig in dug[found.notna() & (found != kind) & ~(found.isin(METAL_LOSS) & was.isin(METAL_LOSS))].itertuples():
        cause = Message("crew.other_kind", defect=dig.defect_id, found=dig.event)
        findings.warn("dig_other_kind", cause, file=dig.file, row=int(dig.row))
    is_before = dug["year"] < run.year
    length, width = (
        dug[name].fillna(listed[name]).mask(is_before, np.fmax(dug[name], listed[name]))
        for name in ("length_mm", "width_mm")
    )
    dent_mm = dug["depth_mm"].where((kind == "dent") & dug["depth_ratio"].isna())
    return listed.assign(
        kind=kind,
        depth_ratio=dug["depth_ratio"].clip(1e-3, 1).fillna(listed["depth_ratio"]),
        length_mm=length,
        width_mm=width,
        dent_mm=dent_mm.fillna(listed["dent_mm"]),
        dent_percent=listed["dent_percent"].mask(dent_mm.notna()),
        end_distance_m=listed["distance_m"] + run.odometer.sign * length.fillna(0) / 1000,
    )


def _errors(dug: pd.DataFrame, run: ToolRun) -> pd.Series:
    """The tool's depth, grown at its mean rate to the day of the dig, less the depth dug; in shares of the wall."""
    own = run.defects.set_index("defect_id").loc[dug.index]
    grown = own["mean_growth_mm_per_year"] / own["wall_mm"] * (dug["year"] - run.year).clip(lower=0)
    return (dug["tool_depth_ratio"] + grown.fillna(0) - dug["depth_ratio"]).dropna()


def _with_sizing(
    defects: pd.DataFrame, is_dug: pd.Series, errors: pd.Series, run: ToolRun, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """Bias and scatter enter every probability. A tool that surely undersizes also moves classes and dates."""
    cluster, least_sd = defects["cluster"].to_numpy(), settings.number("probability.dug_depth_sd")
    if len(errors) >= settings.number("probability.digs_for_sizing"):
        short = -errors.mean() if errors.mean() < -_SURE_ERRORS * errors.sem() - 1e-9 else 0.0
        bias = run.facts["sizing_bias"] + short
        defects = defects.assign(depth_sd=max(run.facts["sizing_scatter"], least_sd), depth_bias=bias)
        if short:
            depth = (defects["depth_ratio"] + short * ~is_dug).clip(upper=1)
            depth_mm = over_cluster(floats(depth.fillna(0)), cluster) * defects["wall_mm"]
            defects["rated_depth_mm"] = depth_mm.where(defects["rated_depth_mm"].notna())
            defects = with_state(defects, settings)
            cause = Message("inspection.undersized", run=run.label, digs=len(errors), share=short)
            findings.warn("tool_undersizes", cause, file=run.facts["file"])
    # A cluster's depth is its deepest member's, so it is known only when all of them were dug.
    some, all_dug = over_cluster(floats(is_dug), cluster) > 0, over_cluster(floats(~is_dug), cluster) == 0
    bias = defects["depth_bias"].mask(some, defects["depth_bias"].clip(upper=0)).mask(all_dug, 0.0)
    return defects.assign(depth_sd=defects["depth_sd"].mask(all_dug, least_sd), depth_bias=bias)

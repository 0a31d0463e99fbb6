"""Give each run's defects their pipe, section and ids, and tell the user what their ratings rest on."""

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.sizing import size_defects
from geo_integrity.linear.overlay import piece_at
from geo_integrity.project.model import Project
from geo_integrity.workflows.run import Run

_PIPE = ["diameter_mm", "wall_mm", "pressure_mpa", "yield_mpa", "tensile_mpa", "commissioned", "coating"]
_STRAY = ["stray_currents", "stray_current_density_a_m2"]
_OTHER_DIAMETER = 0.03
_POOR_ALIGNMENT = 0.8
_ALWAYS = (
    "joint_length_m",
    "odometer_drift",
    "reference_tolerance_m",
    "zone_gap_m",
    "minimum_growth_mm_per_year",
    "length_to_depth_growth",
)
_MATCHING = ("depth_tolerance", "length_tolerance_mm", "reporting_depth", "match_along_m", "match_clock_h")
_WARNINGS = {
    "defects_unrated": ("no depth or no formula, so no rating", "Have them assessed; the field `note` says why"),
    "steel_assumed": ("rated with an assumed strength of steel", "Give yield_mpa and tensile_mpa"),
    "growth_assumed": ("dated with an assumed rate of growth", "Give commissioned, or an earlier run"),
    "listed_repairs": (
        "under a repair that the listing shows, and still counted",
        "Add the repairs to [[repairs]], or set [inspection] trust_listed_repairs = true",
    ),
    "not_seen_again": (
        "not reported or not sized by the later run, and still counted",
        "If repaired, add them to [[repairs]]",
    ),
    "pipe_too_weak": (
        "in a wall that would burst at the working pressure even if sound",
        "Check diameter_mm, pressure_mpa and the listing's wall",
    ),
}


def along_route(stretches: pd.DataFrame, places: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """These columns of the stretch in which each place lies."""
    rows = np.zeros(len(places), dtype=int)
    for route_id in places["route_id"].unique():
        own, asked = np.flatnonzero(stretches["route_id"] == route_id), (places["route_id"] == route_id).to_numpy()
        rows[asked] = own[piece_at(stretches["distance_from_m"].iloc[own], places["distance_m"][asked])]
    return pd.DataFrame(stretches.reindex(columns=columns)).iloc[rows].set_axis(places.index)


def size_runs(run: Run, runs: list[ToolRun]) -> None:
    """The listing's wall and steel stand before the project's; the diameter and pressure are the project's."""
    taken = pd.Series(dtype="str")
    for tool in runs:
        defects = tool.defects
        pipe = along_route(run.layers["segments"], defects, _PIPE + _STRAY)
        _check_diameter(tool, pipe["diameter_mm"], run.findings)
        prefix = f"{tool.route_id}_{tool.label}_"
        names = pd.concat([taken, prefix + defects["odometer_m"].map("{:.3f}".format).astype("str")])
        repeat, taken = names.groupby(names.to_numpy()).cumcount().iloc[len(taken) :], names
        ids = names.iloc[len(names) - len(defects) :] + ("_" + (repeat + 1).astype("str")).where(repeat > 0, "")
        joint, starts = pd.factorize(defects["joint_start_m"])
        defects = defects.assign(
            **{
                name: defects[name].fillna(pipe[name].astype(float)) for name in ("wall_mm", "yield_mpa", "tensile_mpa")
            },
            **pipe[["diameter_mm", "pressure_mpa", "commissioned", "coating"]],
            **along_route(run.layers["sections"], defects, ["section_id"]),
            design_pressure_mpa=pipe["pressure_mpa"],
            anodic_density_a_m2=pipe[_STRAY[1]].astype(float).where(pipe[_STRAY[0]] == "anodic"),
            defect_id=ids,
            joint_id=pd.array([f"{prefix}{start:.2f}" for start in starts], dtype="str").take(joint),
            repaired_year=np.nan,
        )
        sized = size_defects(defects, run.project.settings, run.project.language)
        first = pd.Series(ids.array.take(sized["cluster"].to_numpy()), index=sized.index)
        tool.defects = sized.assign(cluster_id=first.where(sized["cluster_burst_mpa"].notna()))


def _check_diameter(tool: ToolRun, diameter_mm: pd.Series, findings: Findings) -> None:
    differs = (tool.defects["diameter_mm"] / diameter_mm - 1).abs() > _OTHER_DIAMETER
    if differs.any():
        listed, ours = tool.defects["diameter_mm"][differs].iloc[0], diameter_mm[differs].iloc[0]
        cause = f"The listing of {tool.label} is for a {listed:.0f} mm pipe, and is rated as one of {ours:.0f} mm"
        findings.warn(
            "inspection_diameter", cause, "Check diameter_mm, and that the file is this line's", file=tool.facts["file"]
        )


def report_run(tool: ToolRun, project: Project, findings: Findings) -> None:
    current = tool.defects[tool.defects["current"]]
    burst_mpa = current["cluster_burst_mpa"].fillna(current["burst_mpa"])
    concerned = {
        "defects_unrated": current["rated_depth_mm"].isna(),
        "steel_assumed": current["assumed_steel"],
        "growth_assumed": current["growth_basis"] == "default",
        "listed_repairs": current["listed_repair"],
        "not_seen_again": current["status"] == "not_seen_again",
        "pipe_too_weak": burst_mpa < current["pressure_mpa"] * (1 - current["damage"]),
    }
    for code, rows in concerned.items():
        cause, remedy = _WARNINGS[code]
        if rows.any():
            place = current.loc[rows, ["route_id", "distance_m", "row"]].iloc[0].to_dict()
            findings.warn(
                code,
                f"Defects of the run of {tool.label}, {rows.sum()} from this row on: {cause}",
                remedy,
                file=tool.facts["file"],
                **place,
            )
    if "previous_run" in tool.facts and not tool.facts["welds_matched"] >= _POOR_ALIGNMENT:
        share = np.nan_to_num(tool.facts["welds_matched"])
        cause = f"The run of {tool.label} shares {share:.0%} of its girth welds with the last: matches are in doubt"
        findings.warn(
            "runs_not_aligned",
            cause,
            "Give both listings with their welds, and check `launcher` and `direction`",
            file=tool.facts["file"],
        )
    _note_assumptions(tool, project, findings)


def _note_assumptions(tool: ToolRun, project: Project, findings: Findings) -> None:
    basis = tool.defects["growth_basis"]
    keys = {
        _ALWAYS: True,
        _MATCHING: "previous_run" in tool.facts,
        ("default_growth_mm_per_year",): (basis == "default").any(),
        ("other_coating_life_years",): ((basis == "age") & ~tool.defects["coating"].isin(["tape", "bitumen"])).any(),
        ("repair_reach_m",): bool(project.repairs),
        ("dig_reach_m", "depth_tolerance", "reporting_depth"): bool(project.digs),
    }
    used = {f"inspection.{key}" for names, applies in keys.items() if applies for key in names}
    findings.assume(assumption for assumption in project.settings.assumed("inspection") if assumption.name in used)
    findings.assume(project.settings.assumed("strength", *(["steel"] if tool.defects["assumed_steel"].any() else [])))

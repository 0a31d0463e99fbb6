"""Tell the user what a run's ratings rest on."""

import numpy as np

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inspection.history import FINDS, ToolRun
from geo_integrity.inspection.rating import is_unrated
from geo_integrity.messages import Message
from geo_integrity.project.model import Project

_POOR_ALIGNMENT = 0.8
_BASELINE_YEARS = 2
"""A new line may be inspected this long before it is commissioned."""
_ALWAYS = (
    "joint_length_m",
    "odometer_drift",
    "reference_tolerance_m",
    "zone_gap_m",
    "minimum_growth_mm_per_year",
    "length_to_depth_growth",
)
_MATCHING = ("depth_tolerance", "length_tolerance_mm", "match_along_m", "match_clock_h")


def check_date(tool: ToolRun, findings: Findings) -> None:
    """A run that is dated too early would be taken as the older one, and a later run would end its defects."""
    if (
        tool.facts["dated"]
        and (built := tool.defects["commissioned"].astype(float).min()) > tool.year + _BASELINE_YEARS
    ):
        findings.errors.append(
            InputError(Message("inspection.before_commissioning", run=tool.label, built=built), file=tool.facts["file"])
        )


def report_shrinking(tool: ToolRun, runs: list[ToolRun], findings: Findings) -> None:
    if len(shrank := tool.defects[tool.defects["current"] & (tool.defects["status"] == "shrank")]):
        deepest = shrank.loc[shrank["depth_ratio"].idxmax()]
        later = next((run for run in runs if run.follows(tool)), runs[-1])
        code = "inspection.finds_shrank" if tool.label == FINDS else "inspection.shrank"
        cause = Message(code, number=len(shrank), run=tool.label, later=later.label, depth=deepest["depth_ratio"])
        findings.warn("defects_shrank", cause, **deepest[["route_id", "distance_m", "file", "row"]].to_dict())


def report_run(tool: ToolRun, project: Project, findings: Findings) -> None:
    defects = tool.defects
    burst_mpa = defects["cluster_burst_mpa"].fillna(defects["burst_mpa"])
    concerned = {
        "defects_unrated": is_unrated(defects),
        "steel_assumed": defects["assumed_steel"],
        "growth_assumed": defects["growth_basis"] == "default",
        "listed_repairs": defects["listed_repair"],
        "not_seen_again": defects["status"] == "not_seen_again",
        "pipe_too_weak": burst_mpa < defects["pressure_mpa"] * (1 - defects["damage"]),
    }
    for code, flagged in concerned.items():
        if (rows := defects["current"] & flagged).any():
            place = defects[["route_id", "distance_m", "file", "row"]].iloc[rows.argmax()].to_dict()
            doubt = Message(f"inspection.doubt.{code}")
            sentence = "inspection.doubt_of_finds" if tool.label == FINDS else "inspection.doubt"
            cause = Message(sentence, run=tool.label, defects=rows.sum(), doubt=doubt)
            findings.warn(code, cause, doubt.remedy or "", **place)
    if "previous_run" in tool.facts and not tool.facts["welds_matched"] >= _POOR_ALIGNMENT:
        share = np.nan_to_num(tool.facts["welds_matched"])
        cause = Message("inspection.not_aligned", run=tool.label, share=share)
        findings.warn("runs_not_aligned", cause, file=tool.facts["file"])
    _note_assumptions(tool, project, findings)


def _note_assumptions(tool: ToolRun, project: Project, findings: Findings) -> None:
    basis = tool.defects["growth_basis"]
    keys = {
        _ALWAYS: True,
        _MATCHING: "previous_run" in tool.facts,
        ("default_growth_mm_per_year",): (basis == "default").any(),
        ("other_coating_life_years",): ((basis == "age") & ~tool.defects["coating"].isin(["tape", "bitumen"])).any(),
        ("crack_reach_m",): (tool.defects["kind"] == "crack").any(),
        ("repair_reach_m",): bool(project.repairs),
        ("dig_reach_m", "depth_tolerance", "reporting_depth"): bool(project.digs),
    }
    used = {f"inspection.{key}" for names, applies in keys.items() if applies for key in names}
    findings.assume(assumption for assumption in project.settings.assumed("inspection") if assumption.name in used)
    findings.assume(project.settings.assumed("growth", "probability"))
    findings.assume(project.settings.assumed("screening") if tool.defects["screening"].notna().any() else [])
    findings.assume(project.settings.assumed("strength", *(["steel"] if tool.defects["assumed_steel"].any() else [])))

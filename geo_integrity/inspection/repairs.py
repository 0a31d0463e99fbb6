"""Which defects a repair removes."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, floats
from geo_integrity.engineering.acceptance import OPEN_STAGES
from geo_integrity.findings import Findings
from geo_integrity.inspection.history import FINDS, ToolRun
from geo_integrity.inspection.joints import LONGEST_SLEEVE_M
from geo_integrity.inspection.repair_limits import sleeve_depth, too_deep_to_grind
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings

NO_STRENGTH = ("recoating",)
"""A new coating gives no strength back, so the defect stays."""
LASTING = ("sleeve",)
"""A later run sees the defect again under these. After any other repair, what it sees is a new defect."""
_LOCAL = ("sleeve", "welding", "grinding")
"""These mend one place. A longer stretch than any sleeve is a slip of the hand, and must end no defect."""
_OF_NO_DEFECT = (*NO_STRENGTH, "capital")
_PLACE = ["file", "row", "route_id", "distance_m"]
_KNOWN = ["defect_id", "distance_m", "position_accuracy_m"]
_LISTED = 5


def covered_by(repair: pd.Series, defects: pd.DataFrame, reach_m: float) -> Flags:
    """The defects of one run that a repair mends. One that sticks out of its stretch by over `reach_m` stays.

    A repair that names a defect has `defect_ids`: that one and its matches in other runs.
    """
    if repair["method"] in NO_STRENGTH:
        return np.zeros(len(defects), dtype=bool)
    if repair["defect_ids"]:
        inside = defects["defect_id"].isin(repair["defect_ids"]).to_numpy()
    else:
        start, end = floats(defects["distance_m"]), floats(defects["end_distance_m"])
        inside = (start >= repair["distance_from_m"]) & (start <= repair["distance_to_m"])
        if repair["length_m"] > 0:
            inside &= (end >= repair["distance_from_m"] - reach_m) & (end <= repair["distance_to_m"] + reach_m)
    seen_since = floats(defects["run_year"]) > repair["year"]
    return np.asarray(inside & (~seen_since | (repair["method"] in LASTING)), dtype=bool)


def _as_first_seen(run: ToolRun) -> pd.DataFrame:
    """A dig moves its defect's `run_year` on, but the defect was there when the tool passed."""
    return run.defects if run.label == FINDS else run.defects.assign(run_year=run.year)


def deepest_repaired(depth_ratio: pd.Series, repaired: pd.Series) -> int:
    """The repairs that count for the next run: only those with no deeper defect left (STO 8.3.4.5).

    >>> deepest_repaired(pd.Series([0.5, 0.4, 0.3, 0.2]), pd.Series([True, True, False, True]))
    2
    """
    deepest_left = depth_ratio[~repaired].max()
    return int((repaired & depth_ratio.notna() & ~(depth_ratio < deepest_left)).sum())


def worst_with_ties(damage: pd.Series, count: int) -> pd.Index:
    """The `count` worst, and any that equal the last of them (Filatov et al.).

    >>> worst_with_ties(pd.Series([0.3, 0.5, 0.3, 0.1]), 2).tolist()
    [1, 0, 2]
    """
    return damage.dropna().round(9).nlargest(count, keep="all").index


def apply_repairs(repairs: pd.DataFrame, runs: list[ToolRun], settings: Settings, findings: Findings) -> pd.Series:
    """Mark the defects that repairs cover, and count them by repair. Only an accepted repair ends a defect.

    The defects have the sizes that digs measured.
    """
    counts, reach_m = pd.Series(0, index=repairs.index), settings.number("inspection.repair_reach_m")
    unmended: list[tuple[pd.Series, ToolRun, Flags]] = []
    for at, repair in repairs.iterrows():
        if repair["method"] in _LOCAL and repair["length_m"] > LONGEST_SLEEVE_M:
            cause = Message("inspection.repair_too_long", length=repair["length_m"], most=LONGEST_SLEEVE_M)
            findings.warn("repair_too_long", cause, **repair[_PLACE].to_dict())
            continue
        on_route = [run for run in runs if run.route_id == repair["route_id"]]
        repair["defect_ids"] = _same_defect(repair["defect_id"], on_route) if not repair["length_m"] > 0 else set()
        for run in on_route:
            covered = covered_by(repair, _as_first_seen(run), reach_m)
            if repair["method"] == "grinding" and (left := _left_by_grinding(repair, run, covered, settings)).any():
                unmended.append((repair, run, left))
                covered = covered & ~left
            if repair["method"] == "sleeve":
                _check_sleeve(repair, run.defects[covered & (run.defects["depth_source"] == "dig")], findings)
            counts[at] = max(counts[at], covered.sum())
            if covered.any() and repair["status"] == "accepted":
                run.defects.loc[covered, ["status", "standing", "repaired_year"]] = ["repaired", False, repair["year"]]
            elif covered.any() and repair["status"] in OPEN_STAGES:
                run.defects.loc[covered & run.defects["standing"], "status"] = "awaiting_acceptance"
    for repair, run, left in unmended:
        _report_ground(repair, run.defects[left], settings, findings)
    # A reroute may have cut one row's stretch in two.
    is_idle = counts.groupby([repairs["file"], repairs["row"]]).transform("sum") == 0
    is_checked = ~(repairs["method"].isin(_LOCAL) & (repairs["length_m"] > LONGEST_SLEEVE_M))
    is_checked &= ~repairs.index.isin([repair.name for repair, *_ in unmended])
    for _, repair in repairs[is_idle & is_checked & ~repairs["method"].isin(_OF_NO_DEFECT)].iterrows():
        if seen := _run_before(repair, runs):
            findings.warn("repair_without_defect", _none_covered(repair, seen), **repair[_PLACE].to_dict())
    return counts


def _left_by_grinding(repair: pd.Series, run: ToolRun, covered: Flags, settings: Settings) -> Flags:
    """A later run's word on a defect stands, unless a dig measured it."""
    left = covered & (run.defects["standing"] | (run.defects["depth_source"] == "dig")).to_numpy(bool)
    if left.any():
        left[left] = too_deep_to_grind(run.defects[left], repair["year"], run.tolerance, settings)
    return np.asarray(left)


def _report_ground(repair: pd.Series, left: pd.DataFrame, settings: Settings, findings: Findings) -> None:
    """Unless another repair has mended them since."""
    left, most = left[~left["status"].isin(["repaired", "awaiting_acceptance"])], settings.number("plan.grinding_depth")
    for defect in left.nlargest(_LISTED, "depth_ratio").itertuples():
        cause = Message("crew.ground_too_deep", defect=defect.defect_id, depth=defect.depth_ratio, most=most)
        findings.warn("repair_cannot_mend", cause, **repair[_PLACE].to_dict())


def _check_sleeve(repair: pd.Series, dug: pd.DataFrame, findings: Findings) -> None:
    for defect, most in zip(dug.itertuples(), sleeve_depth(dug, dug["rated_length_mm"]), strict=True):
        if defect.depth_ratio > most + 1e-9:
            cause = Message("crew.sleeved_too_deep", defect=defect.defect_id, depth=defect.depth_ratio, most=most)
            findings.warn("repair_cannot_mend", cause, **repair[_PLACE].to_dict())


def repair_candidates(repairs: pd.DataFrame, runs: list[ToolRun], reach_m: float, findings: Findings) -> pd.Series:
    """For each repair given by one place alone, the defects that it could mean, if there are several.

    They are those within its reach. Where none is, they are those whose own place is not sure enough to rule them out.
    """
    candidates = pd.Series(None, index=repairs.index, dtype="str")
    by_place = repairs["defect_id"].isna() & ~(repairs["length_m"] > 0) & ~repairs["method"].isin(_OF_NO_DEFECT)
    for at, repair in repairs[by_place].iterrows():
        if run := _run_before(repair, runs):
            kept = (other.defects.loc[other.defects["standing"], _KNOWN] for other in runs[: runs.index(run)])
            known = pd.concat([rows[_KNOWN] for rows in (*kept, run.defects)], ignore_index=True)
            gap_m = (known["distance_m"] - repair["distance_m"]).abs().sort_values()
            is_covered = bool((gap_m <= reach_m).any())
            near = gap_m.index[gap_m <= (reach_m if is_covered else known["position_accuracy_m"][gap_m.index])]
            if len(near) > 1:
                candidates[at] = ", ".join(ids := known["defect_id"][near[:_LISTED]].tolist())
                is_covered = any(
                    covered_by(pd.Series({**repair, "defect_ids": ()}), _as_first_seen(own), reach_m).any()
                    for own in runs
                )
                code = "inspection.repair_covers_several" if is_covered else "inspection.repair_near_several"
                findings.warn("repair_ambiguous", Message(code, count=len(near), ids=ids), **repair[_PLACE].to_dict())
    return candidates


def _run_before(repair: pd.Series, runs: list[ToolRun]) -> ToolRun | None:
    """The last that passed its place before it was made, or at any time if it has no date."""
    passed = [run for run in runs if run.route_id == repair["route_id"] and run.passed(repair["distance_m"])]
    return next((run for run in passed[::-1] if not run.year > repair["year"]), None)


def _none_covered(repair: pd.Series, run: ToolRun) -> Message:
    if run.defects.empty:
        return Message("inspection.repair_without_defect")
    gap_m = (run.defects["distance_m"] - repair["distance_m"]).abs()
    nearest = run.defects.loc[gap_m.idxmin()]
    return Message("inspection.repair_misses", name=nearest["defect_id"], gap_m=gap_m.min())


def _same_defect(defect_id: object, runs: list[ToolRun]) -> set[str]:
    """A defect's ids in all the runs that matched it."""
    ids = {defect_id} if isinstance(defect_id, str) else set()
    for run in [*runs, *runs[::-1]] if ids else []:
        own, earlier = run.defects["defect_id"], run.defects["previous_defect_id"]
        linked = (own.isin(ids) | earlier.isin(ids)).to_numpy()
        ids.update(own[linked], earlier[linked].dropna())
    return ids

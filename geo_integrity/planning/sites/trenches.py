"""Which defects one excavation reaches."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.linear.steps import merged_spans, step_at
from geo_integrity.planning.sites import repair_costs
from geo_integrity.planning.sites.line import SPAN, Line

_LONGEST_JOINT_M = 30.0
"""A longer gap between listed welds has missed one."""
_SAME_JOINT_M = 100.0


def trenches(
    line: Line, joint: Integers, is_needed: Flags, is_due: Flags, is_done: Flags
) -> tuple[Integers, Flags, Floats]:
    """Each defect's site, whether a dig there mends it, and each site's span.

    A joint that needs nothing would be opened for its deepest defect. Joints that fall due within the programme are
    one site where their trenches meet.
    """
    defects, margin = line.defects, line.settings.number("plan.excavation_margin_m")
    rows = pd.DataFrame(repair_costs.defect_spans(defects), columns=SPAN).assign(pipe=_pipes(line, joint))
    has_need, falls_due = (
        pd.Series(own).groupby(rows["pipe"]).transform("any").to_numpy() for own in (is_needed, is_due)
    )
    depth = pd.Series(np.where(is_done, -1, np.nan_to_num(floats(defects["depth_ratio"]))))
    is_aim = is_needed | (~has_need & rows.index.isin(depth.groupby(rows["pipe"]).idxmax()))
    section = pd.factorize(defects["section_id"])[0]
    rows["group"] = np.where(falls_due, section, section.max() + 1 + rows["pipe"])
    pipes = rows[is_aim].groupby("pipe").agg({SPAN[0]: "min", SPAN[1]: "max", "group": "first"})
    bounds = floats(line.sections.set_index("section_id").loc[defects["section_id"], SPAN])[is_aim]
    bounds = floats(pd.DataFrame(bounds).groupby(rows["pipe"].to_numpy()[is_aim]).first())
    start, end = (floats(pipes[name] + side * margin).clip(*bounds.T) for name, side in zip(SPAN, (-1, 1), strict=True))
    first, starts, ends = merged_spans(pipes["group"].to_numpy(), start, end)
    order, opens = np.lexsort((start, pipes["group"])), np.zeros(len(pipes), dtype=np.int64)
    opens[first] = 1
    dig = np.empty_like(opens)
    dig[order] = np.cumsum(opens[order]) - 1
    return dig[rows["pipe"]], is_aim & ~is_done, np.column_stack([starts, ends])


def _pipes(line: Line, joint: Integers) -> Integers:
    """A number for each length of pipe in the ground. Runs that saw the same one name it differently."""
    defects, welds = line.defects, line.layers["pipe_features"]
    middle = floats(pd.Series(floats(defects["distance_m"])).groupby(joint).transform("median"))
    pipe = joint.copy()
    for _, own in welds.groupby("run"):  # by date, so that the latest has the last word
        at = np.sort(floats(own["distance_m"]))
        between = step_at(at, middle) if len(at) > 1 else np.zeros(0, int)
        if len(between):
            is_on = (middle >= at[0]) & (middle <= at[-1]) & (np.diff(at)[between] <= _LONGEST_JOINT_M)
            pipe = np.where(is_on, pipe.max() + 1 + between, pipe)
    # Odometers drift apart by more than a joint, so where runs give one number to joints this near, the number decides.
    named = pd.DataFrame(
        {"name": defects["joint"], "run": defects["run_year"], "at": middle, "pipe": pipe, "joint": joint}
    )
    named = named.dropna().drop_duplicates("joint").sort_values(["name", "at"])
    same = ((named["name"] != named["name"].shift()) | (named["at"].diff() > _SAME_JOINT_M)).cumsum()
    latest = named.sort_values("run", kind="stable").groupby(same)["pipe"].transform("last").reindex(named.index)
    pipe = np.asarray(pd.Series(joint).map(latest.set_axis(named["joint"])).fillna(pd.Series(pipe)), dtype=np.int64)
    in_section = np.column_stack([pd.factorize(defects["section_id"])[0], pipe])
    return np.unique(in_section, axis=0, return_inverse=True)[1].ravel()

"""Which defects one excavation reaches."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.inspection.same_joint import same_joints
from geo_integrity.linear.steps import merged_spans
from geo_integrity.planning.sites import repair_costs
from geo_integrity.planning.sites.line import Line


def trenches(line: Line, is_needed: Flags, is_due: Flags, is_done: Flags) -> tuple[Integers, Flags, Floats]:
    """Each defect's site, whether a dig there mends it, and each site's span.

    A joint that needs nothing would be opened for its deepest defect. Joints that fall due within the programme are
    one site where their trenches meet.
    """
    defects, margin = line.defects, line.settings.number("plan.excavation_margin_m")
    same = same_joints(defects, line.layers["pipe_features"], line.layers["inspection_runs"])
    spans, moved_m = repair_costs.defect_spans(defects), np.nan_to_num(floats(same["moved_m"]))
    spans += np.column_stack([np.minimum(moved_m, 0), np.maximum(moved_m, 0)])  # to where the latest run has the joint
    rows = pd.DataFrame(spans, columns=SPAN).assign(pipe=same["pipe"].to_numpy())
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

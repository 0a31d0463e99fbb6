"""The repairs that digs record, and how far each dig has come."""

import numpy as np
import pandas as pd

from geo_integrity.engineering.acceptance import OPEN_STAGES, STAGES
from geo_integrity.inspection.history import ToolRun

_AS_REPAIRS = {"repair_method": "method", "repaired": "date", "repair_year": "year", "repair_stage": "status"}
_SHARED = ["file", "row", "route_id", "distance_m", "defect_id", "working_commission", "accepted"]


def with_dig_repairs(repairs: pd.DataFrame | None, digs: pd.DataFrame) -> pd.DataFrame | None:
    """Each mends its own row's defect alone. One that is recorded twice counts at its furthest stage."""
    if repairs is not None:  # a repair may name a dig's row that turned out to be a listed defect
        ids = digs.dropna(subset="defect_id").drop_duplicates("subject").query("~is_named").set_index("subject")
        repairs = repairs.assign(defect_id=repairs["defect_id"].map(ids["defect_id"]).fillna(repairs["defect_id"]))
    rows = digs.dropna(subset=["repair_method", "defect_id"])
    if rows.empty:
        return repairs
    rows = rows.sort_values("repair_stage", key=lambda stage: stage.map(STAGES.index), kind="stable")
    rows = rows.drop_duplicates(["defect_id", "repair_method"], keep="last").sort_index()
    own = rows[[*_SHARED, *_AS_REPAIRS]].rename(columns=_AS_REPAIRS)
    own = own.assign(
        year=own["year"].fillna(rows["year"]),
        distance_from_m=own["distance_m"],
        distance_to_m=own["distance_m"],
        length_m=np.nan,
    )
    if repairs is None or repairs.empty:
        return own
    return pd.concat([repairs, own.set_axis(own.index + repairs.index.max() + 1)])


def dig_status(digs: pd.DataFrame, runs: list[ToolRun]) -> pd.Series:
    """By the row's own repair, or by any that covers its defect. Grinding that left the defect is no repair."""
    found = pd.Series(None, digs.index, dtype="str")
    for run in runs:
        found = found.fillna(digs["defect_id"].map(run.defects.set_index("defect_id")["status"]).astype("str"))
    in_vain = digs["repair_method"].eq("grinding") & found.isin(["current", "shrank", "not_seen_again"])
    stage = digs["repair_stage"].mask(in_vain)
    is_accepted = found.eq("repaired") | stage.eq("accepted")
    is_repaired = found.eq("awaiting_acceptance") | stage.isin(OPEN_STAGES)
    return digs["status"].mask(is_repaired, "repaired").mask(is_accepted, "accepted")

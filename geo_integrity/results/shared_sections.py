"""The figures of each operator's part of a section that several share."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.hazards.segments import SPAN, clipped
from geo_integrity.inspection.measured import PLACELESS
from geo_integrity.inspection.rating import is_critical_now
from geo_integrity.inspection.sections import covered_m
from geo_integrity.linear.overlay import piece_at
from geo_integrity.project.settings import Settings
from geo_integrity.results.batches import Batches
from geo_integrity.risk.sections import BOUNDS, risk_sections


def with_figures(parts: pd.DataFrame, batches: Batches, settings: Settings) -> pd.DataFrame:
    """`parts` have `route_id`, `section_id`, `group_name` and their distances. Each is summed as a section is."""
    found = []
    for batch in batches.each if len(parts) else ():
        own = parts[parts["route_id"].isin(batch.digests["totals"]["route_id"])]
        if len(own):
            figures = risk_sections(_intervals(own, batch.layers["risk"]), settings).set_axis(own.index)
            condition = _condition(own, batch.tables.get("inspected_spans"), batch.layers.get("defects"))
            found.append(figures.drop(columns="risk_rank").assign(**own, **condition))
    return pd.concat(found) if found else parts


def _intervals(parts: pd.DataFrame, risk: pd.DataFrame) -> pd.DataFrame:
    """Each part's, under its own `section_id`. One that a boundary cuts is shared by length."""
    risk = risk.assign(whole_m=risk[SPAN[1]] - risk[SPAN[0]])
    rows = risk.groupby("section_id").indices
    cut = pd.concat(
        clipped(risk.iloc[rows[section]], start, end).assign(section_id=number)
        for number, section, start, end in parts[["section_id", *SPAN]].itertuples()
    ).reset_index(drop=True)
    share = (cut[SPAN[1]] - cut[SPAN[0]]) / cut["whole_m"]
    return cut.assign(**{name: cut[name] * share for name in ("people", "value", *BOUNDS)})


def _condition(parts: pd.DataFrame, spans: pd.DataFrame | None, defects: pd.DataFrame | None) -> pd.DataFrame:
    found = pd.DataFrame({"inspected_share": 0.0, "critical_defects": np.nan}, parts.index)
    if spans is None or defects is None:
        return found
    critical = defects.loc[is_critical_now(defects), ["section_id", "distance_m"]]
    for section, own in parts.groupby("section_id"):
        part = piece_at(own[SPAN[0]], critical.loc[critical["section_id"] == section, "distance_m"])
        found.loc[own.index, "critical_defects"] = np.bincount(part, minlength=len(own))
    spans = spans[spans["finding"] != PLACELESS]
    for number, route_id, start, end in parts[["route_id", *SPAN]].itertuples():
        if len(seen := floats(spans.loc[spans["route_id"] == route_id, SPAN]).clip(start, end)):
            found.loc[number, "inspected_share"] = covered_m(seen) / (end - start)
    return found

"""What needs every route, or the risk: the order of repair, and the layers of inspection."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_integrity.engineering.acceptance import OPEN_STAGES
from geo_integrity.inspection.condition import Condition
from geo_integrity.inspection.priority import repair_order
from geo_integrity.inspection.rating import is_unrated

_NUMBERED = {"unplaced_rows": "row_id", "depth_forecast": "bin_id", "zone_forecast": "band_id"}
_UNPLACED = ["route_id", "run", "file", "sheet", "row", "kind", "odometer_m", "depth_ratio", "reason"]


@dataclass(frozen=True)
class RankedCondition:
    layers: Mapping[str, pd.DataFrame]
    """By declared layer. `sections` are those given, with more fields."""
    tables: Mapping[str, pd.DataFrame]
    """For the stored model."""
    summary: Mapping[str, Any]
    """To add to the summary: the key `inspection`, or nothing if no route has a run or a find."""


def rank_condition(conditions: Sequence[Condition], sections: pd.DataFrame) -> RankedCondition:
    """`conditions` and `sections`, which have their `risk_rank`, are those of all routes."""
    found = pd.concat([condition.sections for condition in conditions]).set_index("section_id")
    sections = sections.join(found[found.columns.difference(sections.columns, sort=False)], on="section_id")
    layers, tables = {"sections": sections.assign(**repair_order(sections))}, {}
    if len(unplaced := _in_file_order(condition.unplaced for condition in conditions)):
        layers["unplaced_rows"] = unplaced[[*_UNPLACED, "event", "comment"]]
    for name, part in (("retired_defects", "retired"), ("reference_points", "references")):
        if found_rows := [rows for condition in conditions if len(rows := getattr(condition, part))]:
            layers[name] = pd.concat(found_rows, ignore_index=True)
    if any(condition.repairs is not None for condition in conditions):
        tables["repairs"] = repairs = _in_file_order(condition.repairs for condition in conditions)
        tables["repairs_awaiting"] = repairs[repairs["status"].isin(OPEN_STAGES)]
        repairs = repairs.drop(columns=["distance_from_m", "distance_to_m"])
        layers["repairs"] = _with_dates_as_text(repairs, "date", "working_commission", "accepted")
    if conditions[0].digs is not None:
        layers["digs"] = _with_dates_as_text(_in_file_order(condition.digs for condition in conditions), "date")
    if inspected := [condition for condition in conditions if len(condition.runs) or len(condition.defects)]:
        layers |= _layers_of_runs(inspected)
        tables["defects"] = pd.concat([condition.current for condition in inspected], ignore_index=True)
        tables["inspected_spans"] = pd.concat(
            [condition.spans for condition in inspected if len(condition.spans)] or [inspected[0].spans],
            ignore_index=True,
        )
    for name in _NUMBERED.keys() & layers.keys():
        layers[name] = layers[name].assign(**{_NUMBERED[name]: (layers[name].index + 1).astype("str")})
    return RankedCondition(layers, tables, {"inspection": _summary(layers)} if inspected else {})


def _layers_of_runs(inspected: Sequence[Condition]) -> dict[str, pd.DataFrame]:
    def joined(name: str) -> pd.DataFrame:
        return pd.concat([getattr(condition, name) for condition in inspected], ignore_index=True)

    names = {"defects": "defects", "repair_zones": "zones"}
    if any(len(condition.runs) for condition in inspected):
        names |= {"pipe_features": "features", "inspection_runs": "runs"}
    forecasts = {name: table for name in ("depth_forecast", "zone_forecast") if len(table := joined(name))}
    return {layer: joined(name) for layer, name in names.items()} | forecasts


def _in_file_order(parts: Iterable[pd.DataFrame | None]) -> pd.DataFrame:
    frames = [part for part in parts if part is not None]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1]).sort_index()


def _with_dates_as_text(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    return rows.assign(**{name: rows[name].dt.strftime("%Y-%m-%d") for name in names})


def _summary(layers: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    current = layers["defects"].loc[
        layers["defects"]["current"], ["rated_depth_mm", "screened_class", "state", "to_repair"]
    ]
    return {
        "runs": len(layers.get("inspection_runs", ())),
        "defects": len(current),
        "unrated": int(is_unrated(current).sum()),
        "critical": int((current["state"] == "critical").sum()),
        "to_repair": int(current["to_repair"].notna().sum()),
        "unplaced_rows": len(layers.get("unplaced_rows", ())),
    }

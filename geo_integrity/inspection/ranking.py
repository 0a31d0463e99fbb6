"""The layers of inspection, and what needs every route or the risk: the order of repair."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_integrity.engineering.acceptance import OPEN_STAGES
from geo_integrity.inspection.condition import Condition
from geo_integrity.inspection.priority import repair_order
from geo_integrity.inspection.rating import is_critical_now, is_unrated

IN_FILE_ORDER = ("unplaced_rows", "repairs", "digs")
"""Layers and tables whose index is the rows' order in their files."""
_NUMBERED = {"unplaced_rows": "row_id", "depth_forecast": "bin_id", "zone_forecast": "band_id"}
_UNPLACED = ["route_id", "run", "file", "sheet", "row", "kind", "odometer_m", "depth_ratio", "reason"]


@dataclass(frozen=True)
class ConditionLayers:
    layers: Mapping[str, pd.DataFrame]
    """By declared layer. `sections` are those given, with more fields."""
    tables: Mapping[str, pd.DataFrame]
    """For the stored model."""
    digests: Mapping[str, pd.DataFrame]
    """`defect_counts`, or nothing if no route has a run or a find."""


@dataclass(frozen=True)
class RankedCondition:
    layers: Mapping[str, pd.DataFrame]
    tables: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]
    """To add to the summary: the key `inspection`, or nothing if no route has a run or a find."""


def condition_layers(conditions: Sequence[Condition], sections: pd.DataFrame) -> ConditionLayers:
    """`sections` are those of the same routes."""
    found = pd.concat([condition.sections for condition in conditions]).set_index("section_id")
    sections = sections.join(found[found.columns.difference(sections.columns, sort=False)], on="section_id")
    layers, tables, digests = {"sections": sections}, {}, {}
    if len(unplaced := _joined(condition.unplaced for condition in conditions)):
        layers["unplaced_rows"] = unplaced[[*_UNPLACED, "event", "comment"]]
    for name, part in (("retired_defects", "retired"), ("reference_points", "references")):
        if found_rows := [rows for condition in conditions if len(rows := getattr(condition, part))]:
            layers[name] = pd.concat(found_rows, ignore_index=True)
    if any(condition.repairs is not None for condition in conditions):
        tables["repairs"] = _joined(condition.repairs for condition in conditions)
    if conditions[0].digs is not None:
        layers["digs"] = _with_dates_as_text(_joined(condition.digs for condition in conditions), "date")
    if inspected := [condition for condition in conditions if len(condition.runs) or len(condition.defects)]:
        layers |= _layers_of_runs(inspected)
        tables["defects"] = pd.concat([condition.current for condition in inspected], ignore_index=True)
        tables["inspected_spans"] = _joined(condition.spans for condition in inspected).reset_index(drop=True)
        digests["defect_counts"] = _counts(layers["defects"])
    return ConditionLayers(layers, tables, digests)


def rank_condition(
    layers: Mapping[str, pd.DataFrame], tables: Mapping[str, pd.DataFrame], digests: Mapping[str, pd.DataFrame]
) -> RankedCondition:
    """From what `condition_layers` gave, joined for all routes. The sections have their `risk_rank`."""
    ranked = {name: layers[name].sort_index() for name in (*IN_FILE_ORDER, *_NUMBERED) if name in layers}
    ranked["sections"], ordered = layers["sections"].assign(**repair_order(layers["sections"])), {}
    if "repairs" in tables:
        ordered["repairs"] = repairs = tables["repairs"].sort_index()
        ordered["repairs_awaiting"] = repairs[repairs["status"].isin(OPEN_STAGES)]
        repairs = repairs.drop(columns=["distance_from_m", "distance_to_m"])
        ranked["repairs"] = _with_dates_as_text(repairs, "date", "working_commission", "accepted")
    for name in _NUMBERED.keys() & ranked.keys():
        ranked[name] = ranked[name].assign(**{_NUMBERED[name]: (ranked[name].index + 1).astype("str")})
    if "defect_counts" not in digests:
        return RankedCondition(ranked, ordered, {})
    counts = {name: int(column.sum()) for name, column in digests["defect_counts"].items()}
    summary = {"runs": len(layers.get("inspection_runs", ())), **counts}
    return RankedCondition(
        ranked, ordered, {"inspection": summary | {"unplaced_rows": len(ranked.get("unplaced_rows", ()))}}
    )


def _layers_of_runs(inspected: Sequence[Condition]) -> dict[str, pd.DataFrame]:
    def joined(name: str) -> pd.DataFrame:
        return pd.concat([getattr(condition, name) for condition in inspected], ignore_index=True)

    names = {"defects": "defects", "repair_zones": "zones"}
    if any(len(condition.runs) for condition in inspected):
        names |= {"pipe_features": "features", "inspection_runs": "runs"}
    forecasts = {name: table for name in ("depth_forecast", "zone_forecast") if len(table := joined(name))}
    return {layer: joined(name) for layer, name in names.items()} | forecasts


def _joined(parts: Iterable[pd.DataFrame | None]) -> pd.DataFrame:
    frames = [part for part in parts if part is not None]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1])


def _with_dates_as_text(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    return rows.assign(**{name: rows[name].dt.strftime("%Y-%m-%d") for name in names})


def _counts(defects: pd.DataFrame) -> pd.DataFrame:
    current = defects["current"]
    counts = {
        "defects": current.sum(),
        "unrated": (current & is_unrated(defects)).sum(),
        "critical": is_critical_now(defects).sum(),
        "to_repair": (current & defects["to_repair"].notna()).sum(),
    }
    return pd.DataFrame([counts])

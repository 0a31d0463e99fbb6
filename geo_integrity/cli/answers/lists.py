"""Tables to show: the totals, the ranked sites, the warnings, and what lies in a stretch."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import shapely

from geo_integrity.cli.console import chainages, currency_of, figure, summary_lines
from geo_integrity.cli.events import as_record
from geo_integrity.cli.query import coverage_warnings, shown_fields, totals_line
from geo_integrity.linear.strips import strip
from geo_integrity.messages import current_language, say
from geo_integrity.publish.export.selection import layer_named
from geo_integrity.results.declarations import Layer, declared_layer
from geo_integrity.results.planned_digs import DIG_ACTIONS
from geo_integrity.results.query import query, stretch_of
from geo_integrity.results.readable import heading, values_in_words
from geo_integrity.results.store import Results

_OF_SITES = ("rank", "chainage", "action", "year", "cost", "risk_removed_per_year", "reason")
_OF_WORST = ("chainage", "risk_class", "risk_ratio", "risk_per_year", "deaths")
_LISTED = ("defects", "risk", "violations", "crossings", "work_sites")


def overview(results: Results) -> dict[str, Any]:
    """`sites` are the plan's, or with no plan the worst stretches."""
    summary, language = results.summary, current_language()
    sites, several = results.layer("work_sites"), ["route_id"] * (len(results.routes) > 1)
    if len(sites):
        ranked = as_table(results, declared_layer("work_sites"), sites.sort_values("rank"), [*_OF_SITES, *several])
    else:
        ranked = as_table(results, declared_layer("risk"), _worst(results), [*_OF_WORST, *several])
    return {
        "name": summary["name"],
        "year": summary["year"],
        "currency": currency_of(results),
        "lines": summary_lines(results),
        "routes": list(results.routes),
        "project_file": results.project.file.name,
        "project_digest": summary["inputs"].get(results.project.file.name),
        "has_plan": bool(len(sites)),
        "dig_years": sorted(set(map(int, sites.loc[sites["action"].isin(DIG_ACTIONS), "year"].dropna()))),
        "sites": ranked,
        "problems": _problems(results),
        "types": {code: str(kind.label) for code, kind in results.surroundings.classifier.types.items()},
        "layers": {"objects": say("answers.objects"), **{name: layer_named(name).label(language) for name in _LISTED}},
    }


def corridor(
    results: Results,
    start: str | None = None,
    end: str | None = None,
    route: str | None = None,
    within_m: float | None = None,
    layer: str = "objects",
) -> dict[str, Any]:
    """The table of `query`, with its totals and the ground that it covers."""
    stretch, declared = stretch_of(results, route, start, end, within_m), layer_named(layer)
    frame = query(results, layer, stretch)
    width_m = max(min(stretch.within_m, results.settings.number("corridor.half_width_m")), 1.0)
    names = sorted(["chainage", *shown_fields(layer, frame)], key=lambda name: name != "type")
    gaps = coverage_warnings(results, layer, stretch)
    return as_table(results, declared, frame, names) | {
        "id_field": declared.id_field,
        "totals": totals_line(layer, frame, bool(start or end or within_m is not None), bool(gaps)),
        "warnings": list(map(str, gaps)),
        "ground": strip(stretch.route, stretch.from_m, stretch.to_m, width_m, flat=True).wkt,
    }


def as_table(results: Results, layer: Layer, frame: pd.DataFrame, names: Sequence[str]) -> dict[str, Any]:
    """Each row has its `cells` as text, the `keys` that they sort by, its `id`, and its `box` in degrees."""
    records, whole = frame.to_dict("records"), {field.name for field in layer.fields if field.type == "integer"}
    worded = values_in_words(results, layer, pd.DataFrame(frame)[[name for name in names if name != "chainage"]])
    rows = []
    for row, words in zip(records, worded.to_dict("records"), strict=True):
        shown = words | {"chainage": chainages(row)}
        keys = words | {"chainage": row.get("distance_from_m", row.get("distance_m"))}
        rows.append(
            {
                "cells": [_text(shown[name], name in whole) for name in names],
                "keys": [None if pd.isna(keys[name]) else keys[name] for name in names],
                "id": row.get(layer.id_field),
                "box": _box(row.get("geometry")),
            }
        )
    return {"columns": [heading(layer, name, results.project.currency) for name in names], "rows": rows}


def _text(value: Any, is_whole: bool) -> str:
    """A year has no space after its thousands."""
    return f"{value:.0f}" if is_whole and isinstance(value, int | float) and value == value else figure(value)


def _box(shape: Any) -> list[float] | None:
    return list(shape.bounds) if isinstance(shape, shapely.Geometry) and not shape.is_empty else None


def _worst(results: Results) -> pd.DataFrame:
    rows = results.summary["worst_stretches"]
    lines = [
        results.routes[row["route_id"]].substrings([row["distance_from_m"]], [row["distance_to_m"]])[0] for row in rows
    ]
    names = ["route_id", "from_m", "to_m", "distance_from_m", *_OF_WORST[1:]]
    return pd.DataFrame(rows).reindex(columns=names).assign(geometry=lines)


def _problems(results: Results) -> list[dict[str, Any]]:
    kept = [as_record("warning", text) for text in results.sentences(results.summary["kept_files"])]
    rows = results.layer("problems", language=current_language())
    return kept + [
        {"severity": "warning", "message": row["message"], "box": _box(row["geometry"]) if row["located"] else None}
        for row in rows.to_dict("records")
    ]

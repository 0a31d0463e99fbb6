"""The stored layers that the page embeds, other than objects and cells."""

import math
import sqlite3
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.hazards.rate import RateModel, failure_rates
from geo_integrity.messages import LANGUAGES
from geo_integrity.publish.map import rows
from geo_integrity.publish.map.packing import pack
from geo_integrity.publish.map.profile import DEFECT_BADNESS, URGENT_DEFECTS
from geo_integrity.publish.map.shapes import central_lon, shape_columns
from geo_integrity.results.declarations import Layer, declared_layers
from geo_integrity.results.geopackage import GEOMETRY
from geo_integrity.results.network import is_network
from geo_integrity.results.query import CURRENT_DEFECTS
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

Content = dict[str, Any]
"""A layer on the page: its `count` of rows, how many are `kept`, and the `blocks` that hold those."""
_CHAINAGES = ("chainage_m", "from_m", "to_m")
"""The page works these out from the distances."""
_ALWAYS = ("risk", "sections")
_WORKS = ("work_sites", "plan", "plan_defects")
_FIRST = (*_WORKS, "problems", "valves", "km_posts", "segments", "defects", "repair_zones", "crossings", "corridor")
_AMOUNTS = ("route_id", *rows.SPAN, "risk_class", "surroundings_coverage", "people", "value", "risk_per_year")
_OVERVIEW_ROWS, _OVERVIEW_DEFECTS, _OVERVIEW_WORKS = 1500, 10_000, 20_000
_SERVED_SENTENCES = 20_000
_WKB_PER_PACKED_BYTE = 16
"""Packed geometry is never smaller than this, so a layer that cannot fit is left out unread."""
_MOST_WKB_BYTES, _MOST_AMOUNTS = 12e6, 120_000
"""More would take much memory to pack."""


def is_stretch(layer: Layer) -> bool:
    """Whether the page cuts its geometry out of the route."""
    return layer.geometry == "LineString" and layer.position != "place"


def stored_on_map() -> list[Layer]:
    """The most needed first."""
    layers = [layer for layer in declared_layers().values() if layer.geometry != "none"]
    order = {name: rank for rank, name in enumerate((*_ALWAYS, *_FIRST))}
    chosen = [layer for layer in layers if layer.name not in (*OBJECT_LAYERS, "cells", "routes")]
    return sorted(chosen, key=lambda layer: (order.get(layer.name, len(order)), not layer.visible, -layer.order))


def left_out(count: int) -> Content:
    return {"count": count, "kept": 0, "blocks": []}


def size_of(content: Content) -> int:
    return sum(len(block["pack"]) + 60 for block in content["blocks"]) + sum(
        len(content.get(part, "")) for part in ("sentences", "amounts")
    )


def embedded_layers(results: Results, room: float) -> dict[str, Content]:
    """Every layer that has rows. One that does not fit in `room` bytes keeps none of them."""
    contents, most = {}, int(results.settings.number("map.layer_rows"))
    with rows.opened(results) as database:
        for layer in stored_on_map():
            count = rows.count_rows(database, layer.name, _condition(layer))
            if count and layer.name == "km_posts":  # the page draws them from the routes' chainage
                contents[layer.name] = left_out(count) | {"kept": count}
            elif count:
                content = _content(results, layer, count, _fitting_rows(results, database, layer, count, most, room))
                fits = size_of(content) <= room or layer.name in _ALWAYS
                contents[layer.name] = content if fits else left_out(count)
                room -= size_of(contents[layer.name])
                if layer.name == "risk" and content["kept"] < count <= _MOST_AMOUNTS:
                    content |= _amounts(database, layer, room / 2)
                    room -= len(content.get("amounts", ""))
    return contents


def _amounts(database: sqlite3.Connection, risk: Layer, room: float) -> Content:
    """What a range is totalled from, for every interval: a share of a merged row would be a guess."""
    table = rows.read_rows(database, risk, _AMOUNTS)
    packed = pack(dict(zip(table.column_names, table.columns, strict=True)))
    return {"amounts": packed} if len(packed) <= room else {}


def served_layers(results: Results) -> dict[str, Content]:
    """For the served page: each layer's count, the sections, the works, and the risk and defects as seen from afar."""
    contents = {}
    most = int(results.settings.number("map.layer_rows")) if is_network(results) else _OVERVIEW_ROWS
    with rows.opened(results) as database:
        for layer in stored_on_map():
            if count := rows.count_rows(database, layer.name, _condition(layer)):
                table = _fitting_rows(results, database, layer, count, most, 0) if layer.name in _ALWAYS else None
                if layer.name in _WORKS:
                    table = _fitting_rows(results, database, layer, count, _OVERVIEW_WORKS, math.inf)
                elif layer.name == "defects":
                    urgent = f"{CURRENT_DEFECTS} AND {URGENT_DEFECTS}"
                    table = (
                        _read(results, database, layer, urgent)
                        if rows.count_rows(database, "defects", urgent) <= _OVERVIEW_DEFECTS
                        else None
                    )
                texts = (
                    rows.distinct(database, layer.name, name, _SERVED_SENTENCES) for name in _sentence_fields(layer)
                )
                contents[layer.name] = _content(results, layer, count, table) | _sentences(results, texts)
    return contents


def stored_model(results: Results) -> RateModel | None:
    stored = results.table("rate_model")
    return None if stored.empty else RateModel.from_table(stored, results.settings)


def _condition(layer: Layer) -> str:
    return CURRENT_DEFECTS if layer.name == "defects" else "1"


def _fitting_rows(
    results: Results, database: sqlite3.Connection, layer: Layer, count: int, most: int, room: float
) -> pa.Table | None:
    """All the rows; of too many, the risk merged, the worst defects, the first sites, and none of the rest."""
    where = _condition(layer)
    if layer.name == "risk" and count > most:
        return rows.merged_risk(database, 2 * results.summary["length_m"] / most, routes=sorted(results.routes))
    if layer.name in _ALWAYS:
        return _read(results, database, layer, where)
    if layer.name == "defects" and count > most:
        where = f"rowid IN (SELECT rowid FROM defects WHERE {where} ORDER BY {DEFECT_BADNESS} DESC LIMIT {most // 2})"
    elif layer.name == "work_sites" and count > most:
        where = f"rank <= {most}"
    elif count > most:
        return None
    if is_stretch(layer):
        return _read(results, database, layer, where) if count <= room else None
    fits = rows.geometry_bytes(database, layer.name, where) <= min(room * _WKB_PER_PACKED_BYTE, _MOST_WKB_BYTES)
    return _read(results, database, layer, where) if fits else None


def _read(results: Results, database: sqlite3.Connection, layer: Layer, where: str) -> pa.Table:
    names = [field.name for field in layer.fields if field.name not in _CHAINAGES]
    names += [GEOMETRY] * (not is_stretch(layer))
    if where == "1" and layer.name in results.just_written:
        return rows.in_order(layer, results.just_written[layer.name].select(names))
    return rows.read_rows(database, layer, names, where)


def _content(results: Results, layer: Layer, count: int, table: pa.Table | None) -> Content:
    if table is None:
        return left_out(count)
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if GEOMETRY in columns:
        columns |= shape_columns(shapely.from_wkb(columns.pop(GEOMETRY).to_numpy()), central_lon(results.routes))
    if layer.name == "segments":
        columns |= _group_shares(results, table)
    exact = [style.field for style in layer.styles] + [field.name for field in layer.fields if field.unit == "m"]
    texts = (pc.unique(columns[name]).to_pylist() for name in _sentence_fields(layer) if name in columns)
    return {"count": count, "kept": len(table), "blocks": [{"pack": pack(columns, exact)}]} | _sentences(results, texts)


def _sentence_fields(layer: Layer) -> list[str]:
    return [field.name for field in layer.fields if field.message]


def _sentences(results: Results, texts: Iterable[Iterable[str | None]]) -> Content:
    """Each stored sentence in every language, so that the page can switch."""
    if not (stored := sorted({text for column in texts for text in column if text})):
        return {}
    worded = {language: [results.worded(text, language) for text in stored] for language in LANGUAGES}
    return {"sentences": pack({name: pa.array(words) for name, words in {"stored": stored, **worded}.items()})}


def _group_shares(results: Results, segments: pa.Table) -> dict[str, pa.Array]:
    """Each group's share of the rate; null where the rate is given, or rests on factors that the layer lacks."""
    if (model := stored_model(results)) is None:
        return {}
    factors = segments.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    rates = failure_rates(factors, model)
    checked = ["failure_rate", "completeness"]
    is_modelled = (
        np.isclose(rates[checked], factors[checked]).all(axis=1) & factors["given_failure_rate"].isna().to_numpy()
    )
    return {
        f"share_{name}": pa.array(rates[f"share_{name}"].to_numpy(), mask=~is_modelled) for name in model.weights.groups
    }


def object_counts(results: Results) -> dict[str, Content]:
    counts = np.bincount(results.surroundings.totals["dimension"], minlength=len(OBJECT_LAYERS)).tolist()
    return {name: left_out(count) for name, count in zip(OBJECT_LAYERS, counts, strict=True) if count}

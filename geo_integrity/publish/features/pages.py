"""The collections: every declared layer, and `objects`, which is the three object layers together."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from geo_integrity.errors import InputError, NotFoundError, suggest
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.messages import Message
from geo_integrity.publish.features.cells import cell_with_id, cells_page
from geo_integrity.publish.features.objects import clipped_page
from geo_integrity.publish.features.selection import Box, Page, Record, Selection, joined, windows
from geo_integrity.publish.features.stored import Rows, rows_with_id, stored_extents, stored_page, stored_rows
from geo_integrity.results.declarations import Label, Layer, declared_layers
from geo_integrity.results.query import Stretch, cut_intervals
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

OBJECTS = "objects"
_A_PLACE_M = 3.0


@cache
def collections() -> dict[str, Layer]:
    """Top to bottom, as they are drawn."""
    together = replace(declared_layers()["object_areas"], name=OBJECTS, label=Label("Objects: all", "Объекты: все"))
    layers = [*reversed(declared_layers().values()), together]
    return {layer.name: layer for layer in sorted(layers, key=lambda layer: -layer.order)}


def find_collection(name: str) -> Layer:
    if name not in collections():
        raise NotFoundError(Message("service.no_layer", name=name), suggest(name, collections()))
    return collections()[name]


def field_names(layer: Layer, wanted: Sequence[str] | None = None) -> list[str]:
    """In the declared order. The id is always among them."""
    names = [field.name for field in layer.fields]
    for name in wanted or ():
        if name not in names:
            raise InputError(Message("service.no_field", layer=layer.name, name=name), suggest(name, names))
    return names if wanted is None else [name for name in names if name in wanted or name == layer.id_field]


def read_page(
    results: Results, layer: Layer, selection: Selection, offset: int, limit: int, names: Sequence[str]
) -> Page:
    """The order is fixed for given results, so that pages neither overlap nor leave a gap."""
    if layer.name == "cells":
        return cells_page(results, selection, offset, limit, names)
    if selection.stretch is not None and layer.name in (OBJECTS, *OBJECT_LAYERS):
        return clipped_page(results, layer.name, selection, slice(offset, offset + limit), names)
    rows = {table: stored_rows(results, table, selection) for table in _tables(layer)}
    page = _stored(results, rows, offset, limit, names)
    cut = _cut(results, selection.stretch) if selection.stretch and layer.name == "risk" else {}
    for row, record in enumerate(page.records):
        if changes := cut.get(record[layer.id_field]):
            record |= {name: value for name, value in changes.items() if name in record}
            page.shapes[row] = changes["geometry"]
    return page


def _cut(results: Results, stretch: Stretch) -> dict[str, Record]:
    """A range of a metre or so either way is how a client asks for the interval at a place, so that comes whole."""
    return {} if stretch.to_m - stretch.from_m < _A_PLACE_M else cut_intervals(results, stretch)


def fewest_features(results: Results, names: Collection[str], stretch: Stretch | None) -> int:
    """These layers have no fewer in the stretch. It counts what there may be millions of, and does so at once."""
    objects = results.surroundings.along(None if stretch is None else stretch.route.route_id)
    counted = np.array([OBJECTS in names or name in names for name in OBJECT_LAYERS])[objects["dimension"]]
    if stretch is not None:
        cell_m, distance = results.settings.number("corridor.cell_m"), objects["distance_m"]
        counted &= (distance >= stretch.from_m + cell_m) & (distance <= stretch.to_m - cell_m)
        counted &= np.abs(objects["offset_m"]) <= stretch.within_m
    return int(counted.sum()) + (cells_page(results, Selection(stretch), 0, 0, []).matched if "cells" in names else 0)


def read_feature(results: Results, layer: Layer, feature_id: str, names: Sequence[str]) -> Page:
    if layer.name == "cells":
        page = cell_with_id(results, feature_id, names)
    else:
        page = _stored(
            results, {table: rows_with_id(results, table, feature_id) for table in _tables(layer)}, 0, 1, names
        )
    if not page.records:
        raise NotFoundError(Message("service.no_feature", layer=layer.name, id=feature_id, field=layer.id_field))
    return page


def extent_of(results: Results, layer: Layer) -> Box | None:
    """In EPSG:4326. None for a layer that is empty or has no geometry."""
    extents, is_cells = stored_extents(results), layer.name == "cells"
    boxes = np.array([extents[name] for name in (["corridor"] if is_cells else _tables(layer)) if name in extents])
    if not len(boxes):
        return None
    margin_m = results.settings.number("corridor.cell_m") * is_cells
    margin = np.array(degrees_per_metre(float(np.abs(boxes[:, 1::2]).max()))) * margin_m
    west, south, east, north = np.r_[boxes[:, :2].min(axis=0) - margin, boxes[:, 2:].max(axis=0) + margin].tolist()
    return max(west, -180.0), south, min(east, 180.0), north


def _tables(layer: Layer) -> Sequence[str]:
    return OBJECT_LAYERS[::-1] if layer.name == OBJECTS else [layer.name]


def _stored(results: Results, rows: dict[str, Rows], offset: int, limit: int, names: Sequence[str]) -> Page:
    tables, counts = list(rows), [len(part) for part in rows.values()]
    parts = [(tables[number], window) for number, window in windows(counts, offset, limit)]
    return joined([stored_page(results, table, rows[table], window, names) for table, window in parts], sum(counts))

"""The objects and cells that the page embeds. What depends on the corridor alone is packed once and kept with it."""

from typing import Any

import numpy as np
import orjson

from geo_integrity.arrays import Integers
from geo_integrity.corridor.grid import Tile
from geo_integrity.publish.map.layers import Content, object_counts, size_of
from geo_integrity.publish.map.packing import pack
from geo_integrity.publish.map.shapes import box_of, central_lon, on_grid, shape_columns
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.files import read_columns
from geo_integrity.results.model import INDIVIDUAL_RISK
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS, Surroundings, rows_of

_FORMAT = 1
"""Raise it when the packing changes, so that a part kept by an earlier release is not reused."""
_BLOCK_OBJECTS = 4000
_OBJECT_FIELDS = ("object_id", "route_id", "type", "group", "name", "subtype", "floors", "inferred", "source")
_OBJECT_FIGURES = ("distance_m", "offset_m", "people", "value", "area_m2", "length_m")
_LEAST_OBJECT_BYTES = 35
_LEAST_CELL_BYTES = 0.2
_PATCHES = 8
"""A tile of cells is laid on the map in this many patches a side, each flat to within a metre."""
_UNKNOWN_CELL = 255


def embedded_objects(results: Results, room: float) -> dict[str, Content]:
    """The object layers, in blocks along the route that the page unpacks as they come into view."""
    most = min(int(results.settings.number("map.objects")), int(room / _LEAST_OBJECT_BYTES))
    part = results.cached_part(f"map{_FORMAT}-objects-{most}-{room:.0f}", lambda: orjson.dumps(_objects(results, most, room)))
    contents: dict[str, Content] = orjson.loads(part)
    return contents


def _objects(results: Results, most: int, room: float) -> dict[str, Content]:
    """Where not all fit, those with people in them go first, and then the nearest to the axis."""
    totals = results.surroundings.totals
    wanted = np.lexsort((np.abs(totals["offset_m"]), ~(totals["people"] > 0)))[:most]
    while True:
        contents = object_counts(results)
        for dimension, name in enumerate(OBJECT_LAYERS):
            rows = wanted[totals["dimension"][wanted] == dimension]
            rows = rows[np.lexsort((totals["distance_m"][rows], totals["route"][rows]))]
            starts = range(0, len(rows), _BLOCK_OBJECTS)
            if blocks := [_object_block(results, np.sort(rows[start : start + _BLOCK_OBJECTS])) for start in starts]:
                contents[name] |= {"kept": len(rows), "blocks": blocks}
        if (size := sum(map(size_of, contents.values()))) <= room:
            return contents
        wanted = wanted[: int(len(wanted) * 0.93 * room / size)]


def _object_block(results: Results, rows: Integers) -> dict[str, Any]:
    table = results.surroundings.described(rows_of(results.surroundings.totals, rows))
    shapes = shape_columns(table["wkb"], central_lon(results.routes))
    columns = {name: table[name] for name in (*_OBJECT_FIELDS, *_OBJECT_FIGURES)}
    return {"box": box_of(shapes["@x"], shapes["@y"]), "pack": pack(columns | shapes)}


def embedded_cells(results: Results, room: float) -> Content:
    """A block for each tile: `pack` has its cells and their groups, and `risk` the class of their individual risk."""
    surroundings, count = results.surroundings, results.summary["cells"]
    left_out: Content = {"count": count, "kept": 0, "blocks": []}
    if count * _LEAST_CELL_BYTES > room:
        return left_out
    centre = central_lon(results.routes)
    part = results.cached_part(
        f"map{_FORMAT}-cells", lambda: orjson.dumps([_cell_block(surroundings, tile, centre) for tile in surroundings.tiles])
    )
    style = next(style for style in declared_layer("cells").styles if style.field == "individual_risk")
    blocks, breaks = orjson.loads(part), [item.below for item in style.classes]
    for block, tile in zip(blocks, surroundings.tiles, strict=True):
        risk = read_columns(results.model / INDIVIDUAL_RISK / f"{tile.name}.parquet")["individual_risk"]
        classes = np.where(np.isnan(risk), _UNKNOWN_CELL, np.searchsorted(breaks, risk, side="right") + 1)
        block["risk"] = pack({"individual_risk": classes.astype(np.uint8)})
    return {"count": count, "kept": count, "blocks": blocks} if len(orjson.dumps(blocks)) <= room else left_out


def _cell_block(surroundings: Surroundings, tile: Tile, centre: float) -> dict[str, Any]:
    """A cell's `group` is its class in that style counted from 1, or 0 where there is nothing."""
    cells = surroundings.cells(tile, ["cell", "nearest", "covered", "type_index"])
    style = next(style for style in declared_layer("cells").styles if style.field == "group")
    groups = [item.value for item in style.classes]
    by_type = np.array([groups.index(item.group) + 1 for item in surroundings.classifier.types.values()] + [0], np.uint8)
    group = np.where(~cells["covered"] & (cells["type_index"] < 0), _UNKNOWN_CELL, by_type[cells["type_index"]])
    east, north = np.meshgrid(*[np.linspace(0, tile.side_m, _PATCHES + 1)] * 2)
    x, y = on_grid(*tile.to_lonlat(east.ravel(), north.ravel()), centre)
    cell = np.where(cells["nearest"], cells["cell"].astype(np.int32), np.int32(-1))
    columns = {"cell": cell, "group": group.astype(np.uint8), "corner_x": x, "corner_y": y}
    return {"box": box_of(x, y), "size": tile.size, "pack": pack(columns)}
